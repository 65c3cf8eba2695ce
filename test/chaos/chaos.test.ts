import { expect, test } from 'vitest';
import { checkOutcomes } from '../support/load.js';
import { testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { runChaos } from './chaos.js';
import { isLinearizable, read, swap, write } from './linearizability.js';
import { Merges, Registers, Transfers } from './workloads.js';

const seed = testSeed();
/** The other faults and workloads take longer, and are left to `npm run chaos`. */
const faults = [
  'kill',
  'pause',
  'partition',
  'wipe',
  'powerCut',
  'partialPartition',
  'terminate',
  'cascade',
];

test(
  `each brief fault in turn loses nothing (seed ${seed})`,
  { tags: ['slow'], timeout: 240_000 },
  async () => {
    const counts = await runChaos({
      directory: scratchDirectory(),
      seed,
      workloads: [new Transfers(), new Merges(), new Registers()],
      walRetention: '64KB',
      faults,
      durationMs: 0,
    });
    expect(counts.acknowledged).toBeGreaterThan(100);
  },
);

test('the check of registers tells possible histories from impossible ones', () => {
  const during = (startMs: number, endMs: number, effect) => ({ startMs, endMs, ...effect });
  const written = during(0, 10, write(1));
  expect(isLinearizable([written, during(1, 2, read(0)), during(3, 4, read(1))])).toBe(true);
  expect(isLinearizable([written, during(1, 2, read(1)), during(3, 4, read(0))])).toBe(false);
  expect(isLinearizable([written, during(11, 12, read(0))])).toBe(false);
  expect(isLinearizable([written, during(11, 12, swap(1, 2, false))])).toBe(false);
  expect(
    isLinearizable([written, during(0, 20, swap(1, 2, true)), during(0, 20, swap(1, 3, true))]),
  ).toBe(false);
  expect(
    isLinearizable([during(0, Infinity, write(1)), during(5, 6, read(0)), during(7, 8, read(1))]),
  ).toBe(true);
});

test('the check of outcomes notices lost, doubled and refused writes', () => {
  const outcomes = new Map([
    [1, 'acknowledged'],
    [2, 'refused'],
    [3, 'unknown'],
  ] as const);
  expect(() => checkOutcomes(outcomes, [1, 3])).not.toThrow();
  expect(() => checkOutcomes(outcomes, [3])).toThrow('lost');
  expect(() => checkOutcomes(outcomes, [1, 3, 3])).toThrow('doubled');
  expect(() => checkOutcomes(outcomes, [1, 2])).toThrow('refused, yet happened');
});

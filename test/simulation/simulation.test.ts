import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { MUTATIONS } from './mutations.js';
import { Simulation } from './simulation.js';

const SEEDS = 300;

function failureOf(seed: number) {
  try {
    new Simulation(seed).run();
    return undefined;
  } catch (error) {
    return error.message;
  }
}

test(`${SEEDS} seeded runs under faults lose nothing and converge`, async () => {
  const totals = {};
  for (let seed = 1; seed <= SEEDS; seed++) {
    try {
      const counts = new Simulation(seed).run();
      for (const [name, count] of Object.entries(counts))
        totals[name] = (totals[name] ?? 0) + count;
    } catch (cause) {
      throw new Error(`Replay with: npm run simulate -- --replay ${seed}`, { cause });
    }
    await nextTurn();
  }
  for (const exercised of [
    'wipe',
    'freeze',
    'busy',
    'damageOldLog',
    'repair',
    'membership',
    'fetchSnapshot',
    'truncate',
    'elections',
    'reads',
  ]) {
    expect(totals[exercised], exercised).toBeGreaterThan(100);
  }
});

test('a seed replays exactly', () => {
  const trace = (seed: number) => {
    const lines: string[] = [];
    new Simulation(seed, (line) => lines.push(line)).run();
    return lines.join('\n');
  };
  expect(trace(7) === trace(7)).toBe(true);
  expect(trace(7) === trace(8)).toBe(false);
});

test.each([
  ['vote-ignores-log', /leads without committed entry/],
  ['vote-not-synced', /voted twice|two leaders/],
  ['old-term-commits-by-count', /can be lost|leads without/],
  ['ack-before-sync', /can be lost|leads without/],
  ['empty-node-votes', /leads without committed entry|voted twice/],
  ['damaged-node-gives-up-its-vote', /did not converge/],
  ['read-unconfirmed', /read is stale/],
])('the simulator catches %s', { tags: ['slow'] }, async (name, violation) => {
  const restore = MUTATIONS[name]();
  onTestFinished(restore);
  let seed = 0;
  let failure: string | undefined;
  while (!failure && ++seed <= SEEDS) {
    failure = failureOf(seed);
    await nextTurn();
  }
  expect(failure).toMatch(violation);

  restore();
  expect(failureOf(seed)).toBeUndefined();
});

import { expect, test } from 'vitest';
import { newNode } from '../support/fixtures.js';
import { COUNTER_IDS, overwriteBesideReader, readCounters, ROUNDS } from '../support/overwrites.js';
import { freePort } from '../support/ports.js';

test(
  'updates made beside an open read transaction are there after a restart',
  { tags: ['slow'] },
  async () => {
    const node = await newNode();
    node.boltPort = await freePort();
    expect(await overwriteBesideReader(node)).toEqual(COUNTER_IDS.map(() => 0));

    expect(await node.terminate()).toBe(0);
    await node.start();
    expect(await readCounters(node)).toEqual(COUNTER_IDS.map(() => ROUNDS));
  },
);

import { expect, test } from 'vitest';
import { unpack } from '../formats/archive.js';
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

test('a directory in which the release has lost an update is repaired when it is first opened', async () => {
  const node = await newNode();
  unpack('lost-update', node.directory);
  await node.start();
  expect(await readCounters(node)).toEqual(COUNTER_IDS.map(() => ROUNDS));
  expect(node.program.stdout).toMatch(/had gone back to an old value/);

  expect(await node.terminate()).toBe(0);
  await node.start();
  expect(await readCounters(node)).toEqual(COUNTER_IDS.map(() => ROUNDS));
  expect(node.program.stdout).not.toMatch(/convert/i);
});

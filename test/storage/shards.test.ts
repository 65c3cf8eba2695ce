import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { expect, test } from 'vitest';
import { Database } from '../../src/index.js';
import { numberOf, rangeOf } from '../../src/storage/blocks/level-keys.js';
import { refuse, succeed } from '../cli/support.js';
import { openDatabase } from '../library/support.js';
import { newCluster, newNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

const RING = `UNWIND range(0, 49) AS i CREATE (n:N {i: i}) WITH collect(n) AS all
  UNWIND range(0, 49) AS i WITH all[i] AS a, all[(7 * i + 1) % 50] AS b CREATE (a)-[:R {from: a.i}]->(b)`;
const SUMMARY = 'MATCH (a)-[r]->(b) RETURN count(*), sum(a.i * b.i + r.from)';

/** A module for `preload` that kills the process just before its nth write to a LevelDB. */
function crashAtWrite(n: number) {
  const source = `
    import { createRequire } from 'node:module';
    const { ChainedBatch } = createRequire(process.argv[1])('classic-level/chained-batch.js');
    const { _write } = ChainedBatch.prototype;
    let count = 0;
    ChainedBatch.prototype._write = function (...args) {
      if (++count === ${n}) process.kill(process.pid, 'SIGKILL');
      return _write.apply(this, args);
    };`;
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

test('every shard gets blocks, and the number of shards is fixed', async () => {
  const path = scratchDirectory();
  const db = await openDatabase({ shards: 3 }, path);
  await db.cypher(RING);
  await db.close();
  for (const shard of [0, 1, 2]) {
    const level = new ClassicLevel(join(path, 'store', `shard-${shard}`), {
      keyEncoding: 'buffer',
    });
    const blocks = await level.keys(rangeOf('block')).all();
    expect(new Set(blocks.map((key) => numberOf(key) % 3))).toEqual(new Set([shard]));
    await level.close();
  }
  await expect(Database.open(path, { shards: 2 })).rejects.toThrow('has 3 shards, not 2');
  expect((await (await openDatabase({}, path)).stats()).shardCount).toBe(3);
});

test.each([3, 9])('a crash before write %i to four shards loses nothing', async (n) => {
  const node = await newNode(['--shards', '4'], { preload: crashAtWrite(n) });
  await node.start();
  let acknowledged = 0;
  // Each round's edges are deleted in the next, so that a flush also removes cells.
  const round = `MATCH (n:N) DETACH DELETE n WITH count(*) AS old CREATE (:Round) WITH old ${RING}`;
  while (
    await node.cypher(round).then(
      ({ status }) => status === 200,
      () => false,
    )
  )
    acknowledged++;
  expect(await node.program.exited).toBe('SIGKILL');
  expect(await succeed('fsck', '--db', node.directory)).toContain('No faults found.');
  const db = await openDatabase({}, node.directory);
  expect([acknowledged, acknowledged + 1]).toContain(await db.nodeCount('Round'));
  expect(await db.verifyIntegrity()).toMatchObject({ errors: [], edgesChecked: 50 });
});

test('a shard that is lost or out of date is damage', async () => {
  const path = scratchDirectory();
  const [shard, old] = [join(path, 'store', 'shard-1'), scratchDirectory()];
  for (const round of [1, 2]) {
    const db = await openDatabase({ shards: 2 }, path);
    await db.cypher(RING);
    await db.close();
    if (round === 1) cpSync(shard, old, { recursive: true });
  }
  rmSync(shard, { recursive: true });
  expect(await refuse(1, 'fsck', '--db', path)).toContain('1 fault');
  await (await openDatabase({}, path)).close();
  rmSync(shard, { recursive: true });
  cpSync(old, shard, { recursive: true });
  expect(await refuse(1, 'fsck', '--db', path)).toContain('1 fault');
});

test(
  'members with different numbers of shards are equal, by log, by snapshot and by backup',
  { tags: ['slow'] },
  async () => {
    const cluster = await newCluster();
    cluster.nodes.forEach(
      (node, i) => (node.flags = ['--shards', `${[4, 1, 3][i]}`, '--wal-retention', '16KB']),
    );
    const [leader, follower] = await (await cluster.start()).roles();
    await eventually('the WAL is trimmed', async () => {
      await leader.rows(RING);
      return !readdirSync(join(leader.directory, 'wal')).includes('wal-0000000000.log');
    });
    await follower.kill();
    follower.wipe();
    await (await follower.start()).reaches('ok');
    expect(await follower.metric('snapshots_installed_total')).toBe(1);
    await cluster.verify();

    const [file, restored] = [join(scratchDirectory(), 'backup'), scratchDirectory()];
    await succeed('backup', file, '--url', cluster.nodes[0].url);
    await succeed('restore', file, '--db', restored, '--shards', '5');
    const db = await openDatabase({}, restored);
    expect((await db.cypher(SUMMARY)).rows.map(Object.values)).toEqual(
      await leader.rows(SUMMARY, {}, LINEARIZABLE),
    );
    expect([(await db.stats()).shardCount, (await db.verifyIntegrity()).errors]).toEqual([5, []]);
  },
);

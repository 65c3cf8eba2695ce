/**
 * A short history that makes LevelDB 1.20 put an old value on top of a new one
 * (google/leveldb#320), if the node holds a LevelDB snapshot for an open transaction.
 *
 * The snapshot makes a compaction keep every version of a record, so that they run over from one
 * 2 MB table into the next. When level 1 is over 10 MB its first tables move down a level, and the
 * older versions that stay behind are then the first that a point read finds.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import neo4j from 'neo4j-driver';
import type { TestNode } from './nodes.js';
import { Random } from './random.js';
import { eventually } from './wait.js';

/** The counters are the nodes with these IDs. Each ends with `count` at `ROUNDS`. */
export const COUNTER_IDS = [1, 2];
export const ROUNDS = 3;
/**
 * Each version of a counter fills a table, and all together nearly fill LevelDB's 16 MB buffer.
 * Snappy looks back only 64 KB and cannot shrink this, but an archive of the store holds it once.
 */
export const PADDING = new Random(1).text(64 * 1024).repeat(40);

/**
 * Adds to the counters beside an open read transaction, and gives the counts that the transaction
 * sees afterwards. The node must have Bolt, be stopped and have no data. It is left running.
 */
export async function overwriteBesideReader(node: TestNode) {
  await node.start();
  await node.rows('UNWIND $ids AS id CREATE (:Counter {count: 0})', { ids: COUNTER_IDS });
  // Each restart leaves a table in level 0, and the fourth table there starts a compaction. So do
  // a hundred reads that pass over a table, which is why the steps below are so few.
  for (let i = 0; i < 3; i++) {
    await node.rows('CREATE (:Filler)');
    await node.terminate();
    await node.start();
  }

  const driver = neo4j.driver(`bolt://127.0.0.1:${node.boltPort}`, undefined, {
    disableLosslessIntegers: true,
  });
  try {
    const reader = await driver.session({ defaultAccessMode: 'READ' }).beginTransaction();
    await reader.run('MATCH (c:Counter) RETURN c.count');
    const write = async (query: string) => {
      await node.rows(query, { padding: PADDING });
      // A backup flushes, so each write reaches LevelDB as a version of its own.
      await node.get('/api/backup?format=2');
    };
    for (let i = 0; i < ROUNDS; i++)
      await write('MATCH (c:Counter) SET c.count = c.count + 1, c.padding = $padding');
    // One more record fills LevelDB's buffer, and the write after it turns that into a table.
    await write('CREATE (:Filler {padding: $padding})');
    await write('CREATE (:Filler)');
    await compactionsEnd(node);
    const { records } = await reader.run('MATCH (c:Counter) RETURN c.count');
    return records.map((record) => record.get(0));
  } finally {
    await driver.close();
  }
}

/** Reads each counter by its ID, since a scan of LevelDB gives the newest value regardless. */
export async function readCounters(node: TestNode) {
  const counts = [];
  for (const id of COUNTER_IDS) counts.push((await node.get(`/api/nodes/${id}`)).json.props.count);
  return counts;
}

/** LevelDB tells nobody, so this goes by its files. To stop too early can only hide the fault. */
function compactionsEnd(node: TestNode) {
  const files = () => readdirSync(join(node.directory, 'store'), { recursive: true }).join();
  return eventually('the files of the store stay the same', async () => {
    const before = files();
    await sleep(1000);
    return files() === before;
  });
}

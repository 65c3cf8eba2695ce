import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { ClassicLevel } from 'classic-level';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SILENT } from '../../src/base/logger.js';
import { LocalLog } from '../../src/engine/write/local-log.js';
import { Metrics } from '../../src/engine/metrics.js';
import { Writer } from '../../src/engine/write/writer.js';
import { Database } from '../../src/index.js';
import { checkDataDirectory } from '../../src/storage/fsck/index.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { NodeStorage } from '../../src/storage/node-storage.js';
import { digestOf } from '../../src/storage/state-digests.js';
import { unpack } from '../formats/archive.js';
import { EMPTY_MAP } from '../../src/values/value.js';
import { scratchDirectory } from '../support/scratch.js';

const OPTIONS = { logger: SILENT, retentionBytes: 400 };
const PARTS = ['commit', 'graphdb.json', 'graphdb.json.copy', 'lock', 'store', 'wal'];

/** Fills the disk at a chosen write, sync or rename: that one fails, and all after it. */
async function fillableDisk() {
  const disk = { stepsLeft: Infinity };
  const level = new ClassicLevel(scratchDirectory());
  await level.open();
  const file = await fs.promises.open(process.execPath);
  const places = [
    [fs, ['writeSync', 'writeFileSync', 'fsyncSync', 'renameSync']],
    [Object.getPrototypeOf(file), ['write', 'datasync', 'sync', 'truncate']],
    [Object.getPrototypeOf(level.batch()), ['_write']],
  ] as const;
  await Promise.all([file.close(), level.close()]);
  for (const [owner, names] of places) {
    for (const name of names) {
      const original = owner[name];
      vi.spyOn(owner, name).mockImplementation(function (...args) {
        if (disk.stepsLeft-- > 0) return original.apply(this, args);
        throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
      });
    }
  }
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
  return disk;
}

async function addNodes(
  storage: NodeStorage,
  count: number,
  onAcknowledged = () => undefined as unknown,
) {
  const writer = new Writer(storage, await LocalLog.open(storage), new Metrics());
  for (let i = 0; i < count; i++) {
    await writer.write((transaction) => transaction.createNode(['A'], EMPTY_MAP));
    onAcknowledged();
    if (i % 3 === 1) await storage.store.flush();
  }
}

async function using(path: string, work: (storage: NodeStorage) => Promise<unknown>) {
  const storage = await NodeStorage.open(path, OPTIONS);
  try {
    await work(storage);
  } finally {
    await storage.close();
  }
  if (storage.failure) throw storage.failure;
}

async function nodeCountAfterOneMore(path: string) {
  let count = 0;
  await using(path, async (storage) => {
    await addNodes(storage, 1);
    count = new GraphReader(storage.store).nodeCount('A');
  });
  return count - 1;
}

describe('a disk that fills', () => {
  test('at each write, sync and rename in turn, loses nothing and needs no surgery', async () => {
    const disk = await fillableDisk();
    let steps = 0;
    for (let hasFailed = true; hasFailed; steps++) {
      const path = scratchDirectory();
      let acknowledged = 0;
      disk.stepsLeft = steps;
      const error = await using(path, (storage) =>
        addNodes(storage, 6, () => acknowledged++),
      ).catch((e) => e);
      hasFailed = disk.stepsLeft < 0;
      if (hasFailed) expect(error.message, `step ${steps}`).toMatch(/no space left|may or may not/);
      disk.stepsLeft = Infinity;
      expect([acknowledged, acknowledged + 1], `step ${steps}`).toContain(
        await nodeCountAfterOneMore(path),
      );
    }
    expect(steps).toBeGreaterThan(30);
  });

  test('at each step of installing a snapshot, leaves the old state or the new', async () => {
    const snapshot: Buffer[] = [];
    await using(scratchDirectory(), async (storage) => {
      await addNodes(storage, 9);
      for await (const piece of storage.snapshotBytes()) snapshot.push(piece);
    });
    const disk = await fillableDisk();
    const counts = new Set<number>();
    for (let steps = 0, hasFailed = true; hasFailed; steps++) {
      const path = scratchDirectory();
      await using(path, async (storage) => {
        await addNodes(storage, 3);
        disk.stepsLeft = steps;
        await storage.receiveSnapshot(Readable.from(snapshot));
        await storage.installSnapshot();
      }).catch(() => undefined);
      hasFailed = disk.stepsLeft < 0;
      disk.stepsLeft = Infinity;
      counts.add(await nodeCountAfterOneMore(path));
      expect(fs.readdirSync(path)).toEqual(PARTS);
    }
    expect([...counts]).toEqual([3, 9]);
  });

  test('at each step of converting a store of format 1, leaves it whole', async () => {
    const template = join(unpack('sharded', scratchDirectory()), 'data');
    const contentsOf = async (path: string) => {
      let found;
      await using(path, async ({ store }) => {
        const state = await store.snapshot();
        found = [new GraphReader(state).nodeCount() > 0, await digestOf(state)];
      });
      return found;
    };
    const sound = scratchDirectory();
    fs.cpSync(template, sound, { recursive: true });
    const expected = await contentsOf(sound);
    expect(expected[0]).toBe(true);

    const disk = await fillableDisk();
    let steps = 0;
    for (let hasFailed = true; hasFailed; steps++) {
      const path = scratchDirectory();
      fs.cpSync(template, path, { recursive: true });
      disk.stepsLeft = steps;
      await using(path, () => Promise.resolve()).catch(() => undefined);
      hasFailed = disk.stepsLeft < 0;
      disk.stepsLeft = Infinity;
      expect(await contentsOf(path), `step ${steps}`).toEqual(expected);
      expect(fs.readdirSync(path)).toEqual(PARTS);
    }
    expect(steps).toBeGreaterThan(8);
  });
});

describe('a standalone database with damaged files', () => {
  async function filled() {
    const path = scratchDirectory();
    const db = await Database.open(path);
    for (let i = 0; i < 10; i++) await db.addNode({ i });
    await db.close();
    return path;
  }

  async function countIn(path: string) {
    const db = await Database.open(path);
    try {
      return (await db.cypher('MATCH (n) RETURN count(n.i) AS count')).rows[0].count;
    } finally {
      await db.close();
    }
  }

  function damageWal(path: string) {
    const segment = join(path, 'wal', 'wal-0000000000.log');
    const bytes = fs.readFileSync(segment);
    bytes[bytes.length >> 1] ^= 1;
    fs.writeFileSync(segment, bytes);
    return () => fs.readFileSync(segment).equals(bytes);
  }

  test('drops damaged entries of the WAL that its store has', async () => {
    const path = await filled();
    damageWal(path);
    expect(await countIn(path)).toBe(10);
    expect((await checkDataDirectory(path)).faults).toEqual([]);
  });

  test('refuses damage in later entries and changes nothing, and opens once the WAL is moved away', async () => {
    const path = scratchDirectory();
    const store = join(path, 'store');
    const earlier = join(scratchDirectory(), 'store');
    for (const count of [2, 20]) {
      if (count === 20) fs.cpSync(store, earlier, { recursive: true });
      const db = await Database.open(path);
      for (let i = 0; i < count; i++) await db.addNode({ i });
      await db.close();
    }
    fs.rmSync(store, { recursive: true });
    fs.renameSync(earlier, store);
    const isUnchanged = damageWal(path);
    await expect(countIn(path)).rejects.toThrow(/The WAL is damaged.*Restore a backup/);
    expect(isUnchanged()).toBe(true);
    fs.rmSync(join(path, 'wal'), { recursive: true });
    expect(await countIn(path)).toBe(2);
  });

  test('reports a block that fails its checksum, and rebuilds a lost store from the WAL', async () => {
    const path = await filled();
    const level = new ClassicLevel(join(path, 'store'), {
      keyEncoding: 'hex',
      valueEncoding: 'hex',
    });
    const blocks = await level.keys({ gt: '42', lt: '43' }).all();
    for (const key of blocks.slice(1)) await level.put(key, (await level.get(blocks[0]))!);
    await level.close();
    await expect(countIn(path)).rejects.toThrow(/block \d+ fails its checksum/);
    fs.rmSync(join(path, 'store'), { recursive: true });
    expect(await countIn(path)).toBe(10);
  });

  test('mends one copy of the manifest from the other, and refuses two that were changed', async () => {
    const path = await filled();
    const files = ['graphdb.json', 'graphdb.json.copy'].map((name) => join(path, name));
    const edit = (file: string) =>
      fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('"shards": 1', '"shards": 3'));
    for (const file of files) {
      edit(file);
      expect(await countIn(path)).toBe(10);
    }
    files.forEach(edit);
    await expect(countIn(path)).rejects.toThrow('damaged or was edited');
  });

  test('refuses a WAL that has lost acknowledged entries at its end', async () => {
    const path = await filled();
    fs.rmSync(join(path, 'store'), { recursive: true });
    const segment = join(path, 'wal', 'wal-0000000000.log');
    fs.truncateSync(segment, fs.statSync(segment).size >> 1);
    await expect(countIn(path)).rejects.toThrow(/The WAL is damaged.*lacks the entries \d+ to 10/);
    fs.rmSync(join(path, 'wal'), { recursive: true });
    for (let i = 0; i < 2; i++) expect(await countIn(path)).toBe(0);
  });
});

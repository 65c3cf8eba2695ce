import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { SILENT } from '../../src/base/logger.js';
import { checkDataDirectory } from '../../src/storage/fsck/index.js';
import { NodeStorage } from '../../src/storage/node-storage.js';
import { FolderStore } from '../../src/object-store/folder-store.js';
import { recoverSurvivor, restoreBackup } from '../../src/storage/backup/restore.js';
import { archiveIn, backupIn } from '../../src/storage/backup/sources.js';
import type { RestoreTarget } from '../../src/storage/backup/sources.js';
import { emptyScan, scanLog } from '../../src/wal/scan.js';
import { SegmentFiles } from '../../src/wal/segment-files.js';
import { crashAtRename, flipByte, folderWith, graphdb, refuse, succeed } from '../cli/support.js';
import { newCluster, newNode, startCluster } from '../support/fixtures.js';
import { TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

const STEPS = 'MATCH (n:Step) RETURN n.k ORDER BY n.k';

const sourceOf = (path: string) => backupIn(new FolderStore(path, undefined), '');
const newPath = () => join(scratchDirectory(), 'data');
const manifestOf = (path: string) => JSON.parse(readFileSync(join(path, 'graphdb.json'), 'utf8'));

function copyOf(path: string) {
  const copy = newPath();
  cpSync(path, copy, { recursive: true });
  return copy;
}

async function expectNoNodeStartsOn(path: string, nodeId: string) {
  for (const member of [undefined, { nodeId, hasPeers: true }]) {
    await expect(NodeStorage.open(path, { member, logger: SILENT })).rejects.toThrow(/unfinished/);
  }
}

describe('restoring a backup', () => {
  const folder = mkdtempSync(join(tmpdir(), 'graphdb-test-'));
  const [backup, archive] = [join(folder, 'backup'), join(folder, 'archive')];
  /** Step k is the entry with LSN k, and was written by `timesMs[k]` and after `timesMs[k - 1]`. */
  const timesMs = [0];

  beforeAll(async () => {
    const node = await TestNode.create('solo', join(folder, 'data'), ['--wal-archive', archive]);
    await node.start();
    for (let k = 1; k <= 4; k++) {
      expect((await node.cypher('CREATE (:Step {k: $k})', { k })).lsn).toBe(k);
      timesMs.push(Date.now());
      await eventually('the clock has moved', () => Date.now() > timesMs[k]!);
      await eventually('it is archived', async () => {
        return (await scanLog(join(archive, readdirSync(archive)[0]!))).last.lsn === k;
      });
      if (k === 2) await succeed('backup', backup, '--url', node.url);
    }
    await node.terminate();
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  const restoreTo = (until?: RestoreTarget, directory = archive, path = newPath()) =>
    restoreBackup(sourceOf(backup), path, archiveIn(new FolderStore(directory, undefined), until));

  test('a restore to a time runs alone, with what was written by then', async () => {
    const node = await newNode();
    const until = ['--wal-archive', archive, '--until', new Date(timesMs[3]!).toISOString()];
    expect(await succeed('restore', backup, '--db', node.directory, ...until)).toContain('LSN 3,');
    await node.start();
    expect((await node.post('/api/nodes', { labels: ['Step'], props: { k: 9 } })).json.id).toBe(4);
    await node.kill();
    await node.start();
    expect(await node.rows(STEPS)).toEqual([[1], [2], [3], [9]]);
  });

  test('the archive is applied up to an LSN, or to its end', async () => {
    for (const lsn of [2, 3, 4]) expect((await restoreTo({ lsn })).position.lsn).toBe(lsn);
    expect(await restoreTo()).toMatchObject({ position: { lsn: 4 }, archiveEndedEarly: false });
    const until = ['--wal-archive', archive, '--until', '2999-01-01 00:00+02:00'];
    expect(await graphdb('restore', backup, '--db', newPath(), ...until)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('The archive ends before the time asked for'),
    });
  });

  test('equal restores have equal seeds and their own IDs', async () => {
    const paths = [newPath(), newPath(), newPath()];
    await restoreBackup(sourceOf(backup), paths[0]!);
    await restoreTo({ lsn: 2 }, archive, paths[1]);
    await restoreTo({ lsn: 3 }, archive, paths[2]);
    const [a, b, later] = paths.map(manifestOf);
    expect([b.seed === a.seed, b.id === a.id, later.seed === a.seed]).toEqual([true, false, false]);
    expect(await checkDataDirectory(paths[2]!)).toMatchObject({
      wal: { lsn: 3, term: 0 },
      store: { lsn: 3, nodes: 3 },
      faults: [],
    });
  });

  test('a target that cannot be reached is refused, and leaves nothing', async () => {
    const path = newPath();
    const damaged = copyOf(archive);
    const segment = join(damaged, readdirSync(damaged)[0]!, 'wal-0000000000.log');
    // The third entry is the first after the backup, and a later batch proves that it was synced.
    flipByte(segment, (bytes) => bytes.lastIndexOf('Step', bytes.lastIndexOf('Step') - 1));
    const damagedEarly = copyOf(archive);
    flipByte(segment.replace(damaged, damagedEarly), (bytes) => bytes.indexOf('Step'));
    const late = scratchDirectory();
    const lateRun = join(late, readdirSync(archive)[0]!.replace(/0$/, '3'));
    await (await SegmentFiles.open(emptyScan(lateRun, { lsn: 3, term: 1 }), 1024)).close();
    for (const [until, directory, cause] of [
      [{ lsn: 1 }, archive, 'lies before the backup'],
      [{ timestampMs: timesMs[1]! }, archive, 'lies before the backup'],
      [{ lsn: 5 }, archive, 'nothing after LSN 4'],
      [{ lsn: 4 }, damaged, 'cannot be read past entry 2'],
      [{ lsn: 4 }, late, 'lacks the entries 3 to 3'],
      [undefined, damaged, 'cannot be read past'],
      [undefined, damagedEarly, 'cannot be read past'],
      [undefined, scratchDirectory(), "no entries of the backup's database"],
    ] as const) {
      await expect(restoreTo(until, directory, path)).rejects.toThrow(cause);
      expect(existsSync(path)).toBe(false);
    }
  });

  test("damage in one node's archive is made up for by another's", async () => {
    const shared = copyOf(archive);
    const [first] = readdirSync(shared);
    const second = first.replace(/\.(.)/, (_, digit) => (digit === '0' ? '.1' : '.0'));
    cpSync(join(shared, first), join(shared, second), { recursive: true });
    for (const run of [first, second]) {
      const copy = copyOf(shared);
      flipByte(join(copy, run, 'wal-0000000000.log'), (bytes) => bytes.indexOf('Step'));
      expect((await restoreTo(undefined, copy)).position.lsn).toBe(4);
    }
  });

  test('a bad backup, a directory in use and a vague time are refused', async () => {
    const bytes = readFileSync(backup);
    const bad = folderWith({ short: bytes.subarray(0, -9), flipped: bytes, text: 'not a backup' });
    flipByte(join(bad, 'flipped'), () => bytes.indexOf('Step'));
    const path = scratchDirectory();
    await expect(restoreBackup(sourceOf(join(bad, 'short')), path)).rejects.toThrow('is cut off');
    await expect(restoreBackup(sourceOf(join(bad, 'flipped')), path)).rejects.toThrow(
      'bad checksum',
    );
    await expect(restoreBackup(sourceOf(join(bad, 'text')), path)).rejects.toThrow(
      'does not begin as',
    );
    await expect(restoreBackup(sourceOf(backup), bad)).rejects.toThrow('is not empty');

    const until = ['restore', backup, '--db', path, '--wal-archive', archive, '--until'];
    expect(await refuse(2, ...until, '2031-05-17T14:30')).toContain('needs a zone');
    expect(await refuse(2, ...until, '2031-02-30T14:30Z')).toContain('no such date');
    expect(readdirSync(path)).toEqual([]);
  });

  test('a restore that is killed at any step leaves nothing that starts, or all of it', async () => {
    for (let step = 1; ; step++) {
      const path = newPath();
      const preload = crashAtRename(step);
      const { status } = await run('graphdb', ['restore', backup, '--db', path], { preload });
      if (status === 0) return expect(step).toBeGreaterThan(4);
      expect(status).toBe('SIGKILL');
      // Only the manifest's copy moves after the manifest, and an opening writes that anew.
      const isWhole = existsSync(join(path, 'graphdb.json'));
      const opening = NodeStorage.open(path, { logger: SILENT });
      if (!isWhole) {
        await expect(opening).rejects.toThrow('no graphdb.json');
        continue;
      }
      await (await opening).close();
      expect(await checkDataDirectory(path)).toMatchObject({ store: { nodes: 2 }, faults: [] });
    }
  });

  test('restored nodes found a cluster with one another and with an empty peer', async () => {
    const cluster = await newCluster();
    const [empty, ...restored] = cluster.nodes;
    for (const node of restored) await restoreBackup(sourceOf(backup), node.directory);
    await cluster.start();
    await empty.rows('CREATE (:Step {k: 9})');
    expect(await empty.rows(STEPS)).toEqual([[1], [2], [9]]);
    await cluster.verify();
  });
});

test(
  'one surviving node goes on with its whole WAL, even if its recovery is killed',
  { tags: ['slow'] },
  async () => {
    const old = await startCluster();
    const [survivor, ...others] = await old.roles();
    await survivor.rows('CREATE (:Step {k: 1})');
    await expect(recoverSurvivor(survivor.directory)).rejects.toThrow('is locked');
    await survivor.rows('CREATE (:Step {k: 2})');
    await Promise.all([survivor, ...others].map((node) => node.kill()));

    const recover = (path: string) => ['cluster', 'recover', '--db', path];
    const before = manifestOf(survivor.directory);
    expect(await refuse(2, ...recover(survivor.directory))).toMatch(/are lost.*wiped.*--force/s);
    expect(manifestOf(survivor.directory)).toEqual(before);

    // The first rename takes the directory from the member, the second makes the new WAL.
    const interrupted = [2, 3].map((step) => ({ step, path: copyOf(survivor.directory) }));
    await succeed(...recover(survivor.directory), '--force');
    for (const { step, path } of interrupted) {
      const preload = crashAtRename(step);
      expect((await run('graphdb', [...recover(path), '--force'], { preload })).status).toBe(
        'SIGKILL',
      );
      await expectNoNodeStartsOn(path, survivor.id);
      await recoverSurvivor(path);
      expect(manifestOf(path).seed).toBe(manifestOf(survivor.directory).seed);
    }
    await expect(recoverSurvivor(survivor.directory)).rejects.toThrow('belongs to no cluster');

    for (const node of others) node.wipe();
    await old.start();
    await others[0].rows('CREATE (:Step {k: 3})');
    expect(await others[0].rows(STEPS)).toEqual([[1], [2], [3]]);
    await old.verify();
  },
);

import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { succeed } from '../cli/support.js';
import { duckdb } from '../support/duckdb.js';
import { newNode, startNode } from '../support/fixtures.js';
import type { TestNode } from '../support/nodes.js';
import { Process, DIST } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

const backedUp = (node: TestNode, count = 1) =>
  eventually('it is backed up', async () => (await node.metric('backups_total')) >= count);

async function write(node: TestNode, count: number) {
  for (let i = 0; i < count; i++) await node.rows('CREATE ()');
}

describe('a repository in a folder', { tags: ['slow'] }, () => {
  test('goes on from an archive that was there before it', async () => {
    const [folder, backup] = [scratchDirectory(), join(scratchDirectory(), 'backup')];
    const node = await startNode(['--wal-archive', folder]);
    await succeed('backup', backup, '--url', node.url);
    await write(node, 1);
    await node.terminate();
    node.flags = ['--backup-to', folder];
    await backedUp(await node.start());
    await write(node, 2);
    await node.terminate();
    expect(await succeed('backup', 'verify', folder)).toContain('3 nodes');
    expect(await succeed('backup', 'verify', backup, '--wal-archive', folder)).toContain('3 nodes');

    const piped = `cat "$1" | "$2" "$3" restore /dev/stdin --db "$4"`;
    const shell = new Process([
      'sh',
      '-c',
      piped,
      'sh',
      backup,
      process.execPath,
      `${DIST}/cmd/graphdb.js`,
      scratchDirectory(),
    ]);
    expect(await shell.outcome()).toMatchObject({ status: 0 });
    node.flags.push('--wal-archive', `${folder}/`);
    await expect(node.start()).rejects.toThrow('different locations');
  });

  test('takes nothing from a directory that was put back from a copy', async () => {
    const [folder, copy] = [scratchDirectory(), scratchDirectory()];
    const node = await startNode(['--backup-to', folder]);
    await write(node, 1);
    await backedUp(node);
    await node.terminate();
    cpSync(node.directory, copy, { recursive: true });
    await write(await node.start(), 2);
    await node.terminate();
    node.wipe();
    cpSync(copy, node.directory, { recursive: true });
    await write(await node.start(), 5);
    await eventually('it says so', () => node.program.stdout.includes('put back from a copy'));
    expect(await node.metric('wal_archive_lag_entries')).toBeGreaterThan(0);
    await node.terminate();
    expect(await succeed('backup', 'verify', folder)).toContain('3 nodes');
  });

  test('restores to a time after its entries have expired, and then gets a backup with no write', async () => {
    const folder = scratchDirectory();
    const node = await startNode([
      '--backup-to',
      folder,
      '--backup-interval',
      '1s',
      '--backup-retention',
      '1s',
    ]);
    await write(node, 2);
    await backedUp(node, 5);
    await node.terminate();
    const restored = await newNode(['--backup-to', folder]);
    await succeed(
      'restore',
      folder,
      '--until',
      new Date().toISOString(),
      '--db',
      restored.directory,
    );
    await backedUp(await restored.start());
    expect(await restored.rows('MATCH (n) RETURN count(n)')).toEqual([[2]]);
  });

  test('has a gap among its changes filled by a node that has them', async () => {
    const folder = scratchDirectory();
    const files = () =>
      (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
        .map(String)
        .filter((name) => name.endsWith('.parquet'))
        .sort();
    const node = await startNode(['--change-archive', folder, '--change-archive-interval', '1s']);
    for (let i = 0; i < 3; i++) {
      const { lsn } = await node.cypher('CREATE ()');
      await eventually('it is archived', () => files().join().includes(`0${lsn}.parquet`));
    }
    await node.terminate();
    rmSync(join(folder, files().at(-2) ?? files()[0]));
    await node.start();
    const count = `SELECT count(*)::INT, count(DISTINCT id)::INT FROM '${folder}/changes/*/*/*.parquet'`;
    await eventually(
      'each change is there once',
      async () => String(await duckdb(count)) === '3,3',
    );
  });
});

import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { MIB } from '../../src/base/limits.js';
import { listAll, readWhole } from '../../src/object-store/object-store.js';
import { openObjectStore } from '../../src/object-store/open.js';
import { duckdb } from '../support/duckdb.js';
import { startCluster, startLoad, startNode } from '../support/fixtures.js';
import { run } from '../support/programs.js';
import { Proxy } from '../support/proxy.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { BUCKET, hasSeaweed, KEYS, sharedSeaweed, variablesFor } from './seaweed.js';

test('a URL never becomes a folder, and is not repeated', async () => {
  const cwd = scratchDirectory();
  for (const [program, ...args] of [
    ['graphdb', 'backup', 'gs://key:hidden@bucket/x'],
    ['graphdb', 'export', '--out', 's3://key:hidden@bucket/x'],
    ['graphdb-node', '--db', 'data', '--wal-archive', 'https://key:hidden@host/x'],
    ['graphdb-node', '--db', 's3://bucket/x'],
  ] as const) {
    const { status, stderr } = await run(program, args, { cwd });
    expect([status, stderr]).toEqual([2, expect.not.stringContaining('hidden')]);
  }
  expect(['s3:', 'gs:', 'https:'].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
});

describe.skipIf(!hasSeaweed)('on SeaweedFS', { tags: ['slow'] }, () => {
  const service = sharedSeaweed();
  const graphdb = (args: string[], more = {}) =>
    run('graphdb', args, { env: { ...variablesFor(service.port), ...more } });

  async function succeed(...args: string[]) {
    const { status, stdout, stderr } = await graphdb(args);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  async function storeAt(prefix: string) {
    for (const [name, value] of Object.entries(variablesFor(service.port))) vi.stubEnv(name, value);
    const store = await openObjectStore(`s3://${BUCKET}/${prefix}`);
    onTestFinished(() => {
      store.close();
      vi.unstubAllEnvs();
    });
    return store;
  }

  test('long listings are paged, large objects go in parts, and broken uploads are removed', async () => {
    const store = await storeAt('store');
    const keys = Array.from({ length: 1010 }, (_, i) => `many/${1000 + i}`);
    for (let i = 0; i < keys.length; i += 101)
      await Promise.all(keys.slice(i, i + 101).map((key) => store.write(key, [])));
    expect((await listAll(store.list('many/'))).map(({ key }) => key)).toEqual(keys);

    const bytes = randomBytes(17 * MIB);
    await store.write('large é+', [bytes]);
    expect((await readWhole(store, 'large é+')).equals(bytes)).toBe(true);
    function* breaking() {
      yield bytes;
      throw new Error('The source broke.');
    }
    await expect(store.write('half', breaking())).rejects.toThrow('The source broke.');
    const left = { Bucket: BUCKET, Key: 'store/left' };
    const { UploadId } = await service.client.send(new CreateMultipartUploadCommand(left));
    await service.client.send(
      new UploadPartCommand({ ...left, UploadId, PartNumber: 1, Body: 'part' }),
    );
    expect(await store.removeBrokenWrites('', 600_000)).toBe(0);
    expect(await store.removeBrokenWrites('', -5000)).toBe(1);
    expect(
      (await service.client.send(new ListMultipartUploadsCommand({ Bucket: BUCKET }))).Uploads ??
        [],
    ).toEqual([]);
    expect(await store.sizeOf('half')).toBeUndefined();
  });

  test('exports, imports and backups take URLs, and a refused key is not shown', async () => {
    const [node, copy] = await Promise.all([startNode(), startNode()]);
    await node.rows('CREATE (:A {k: 1})-[:R]->(:B)');
    for (const name of ['tables', 'g.jsonl.gz', 'g.parquet']) {
      await succeed('export', '--out', `s3://${BUCKET}/out/${name}`, '--url', node.url);
      await succeed('import', `s3://${BUCKET}/out/${name}`, '--url', copy.url);
    }
    expect(await copy.rows('MATCH (a:A)-[:R]->(:B) RETURN sum(a.k)')).toEqual([[3]]);
    for (const url of [`s3://${BUCKET}/by-hand`, `s3://${BUCKET}/one.backup`]) {
      await succeed('backup', url, '--url', node.url);
      expect(await succeed('backup', 'verify', url)).toContain('2 nodes and 1 edge and no faults');
    }
    const { status, stderr } = await graphdb(['backup', 'list', `s3://${BUCKET}/by-hand`], {
      AWS_SECRET_ACCESS_KEY: 'wrong',
    });
    expect([status, stderr]).toEqual([1, expect.stringContaining('refused the key')]);
    expect(stderr).not.toContain(KEYS.accessKeyId);
  });

  test('old backups expire with their WAL, and what is left restores', async () => {
    const [url, store] = [`s3://${BUCKET}/expiry`, await storeAt('expiry')];
    const flags = ['--backup-to', url, '--backup-interval', '1s', '--backup-retention', '1s'];
    const node = await startNode(flags, { env: variablesFor(service.port) });
    const load = startLoad([node]);
    await eventually('backups have expired', async () => (await node.metric('backups_total')) >= 5);
    await load.stop();
    const [[count]] = await node.rows('MATCH (n) RETURN count(n)');
    expect(await node.terminate()).toBe(0);
    expect((await listAll(store.list('backups/'))).length).toBeLessThanOrEqual(3);
    expect((await listAll(store.list('wal/'))).map(({ key }) => key).join()).not.toContain(
      '-0000000000000001.wal',
    );
    expect(await succeed('backup', 'verify', url)).toContain(
      `with ${count.toLocaleString('en-US')} nodes`,
    );
  });

  test('a cluster whose disks are all gone comes back as of a chosen time, across a failover and an outage', async () => {
    const [url, store, proxy] = [
      `s3://${BUCKET}/cluster`,
      await storeAt('cluster'),
      await Proxy.start(service.port),
    ];
    onTestFinished(() => proxy.close());
    const flags = ['--backup-to', url, '--change-archive', url, '--change-archive-interval', '1s'];
    const cluster = await startCluster({ flags, env: variablesFor(proxy.port) });
    const first = await cluster.leader();
    const load = startLoad(cluster.nodes);
    await eventually(
      'archiving is under way',
      async () =>
        (await first.metric('backups_total')) > 0 && (await listAll(store.list('wal/'))).length > 1,
    );
    await first.kill();
    const leader = await cluster.leader(cluster.others(first));

    // Nothing listens on this port, so the service is gone for the cluster.
    proxy.targetPort = first.ports.http;
    proxy.reset();
    await eventually(
      'the outage shows',
      async () =>
        (await leader.metric('archive_failures_total')) > 1 &&
        (await leader.metric('wal_archive_lag_seconds')) > 2,
    );
    await load.progress();
    proxy.targetPort = service.port;
    await first.start();
    await load.stop();
    await cluster.healthy();

    const digestOf = async () =>
      (await (await cluster.leader()).post('/api/cluster/verify')).json.nodes[0].digest;
    await cluster.verify();
    const [digest, [[count]], chosen] = [
      await digestOf(),
      await leader.rows('MATCH (n) RETURN count(n)'),
      new Date(),
    ];
    await eventually('the clock has moved', () => Date.now() > chosen.getTime());
    const { lsn } = await leader.cypher('CREATE (:Mistake)');
    await eventually('all is archived', async () => {
      const keys = (await listAll(store.list(''))).map(({ key }) => key).join();
      return (
        keys.includes(`${lsn}.parquet`) &&
        keys.includes(`0${lsn}-0`) &&
        (await leader.metric('wal_archive_lag_entries')) === 0
      );
    });
    await cluster.destroy();
    for (const node of cluster.nodes) {
      node.wipe();
      node.flags = [];
      expect(node.program.stdout + node.program.stderr).not.toMatch(
        new RegExp(Object.values(KEYS).join('|')),
      );
    }

    expect(await succeed('backup', 'list', url)).toContain('(1 backup)');
    await succeed(
      'restore',
      url,
      '--until',
      chosen.toISOString(),
      '--db',
      cluster.nodes[0].directory,
    );
    await (await cluster.start()).verify();
    expect(await (await cluster.leader()).rows('MATCH (n) RETURN count(n)')).toEqual([[count]]);
    expect(await digestOf()).toBe(digest);

    const folder = scratchDirectory();
    for (const [i, { key }] of (await listAll(store.list('changes/'))).entries())
      writeFileSync(join(folder, `${i}.parquet`), await readWhole(store, key));
    expect(
      await duckdb(
        `SELECT count(*)::INT, count(DISTINCT id)::INT FROM '${folder}/*.parquet' WHERE op = 'AddNode'`,
      ),
    ).toEqual([[count + 1, count + 1]]);
  });
});

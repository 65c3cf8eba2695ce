import { expect, test } from 'vitest';
import { startCluster, startNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import { freePort } from '../support/ports.js';
import { Program, run } from '../support/programs.js';
import { eventually } from '../support/wait.js';

test(
  'it writes to the leader, follows a failover, and counts what was stored',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, ...followers] = await cluster.roles();
    const targets = [...followers, leader].map(({ url }) => url).join();
    const flags = ['-targets', targets, '-duration', '2m', '-writers', '2', '-readers=2'];
    const bench = new Program('graphdb-bench', [...flags, '--format', 'json']);
    await eventually('it shows progress', () => / s: [1-9]\d* ops\/s, p99/.test(bench.stderr));
    expect(bench.stderr).toContain(`2 writers on ${leader.url};`);
    await leader.kill();
    const successor = await cluster.leader(followers);
    await eventually(
      'it writes again',
      async () => (await successor.metric('edges_created_total')) > 20,
    );
    expect(await bench.stop('SIGINT')).toBe(0);

    const { operations, replication_lag: lag, reads } = JSON.parse(bench.stdout);
    expect(Object.keys(operations)).toHaveLength(9);
    for (const { count, p50_ms, p95_ms, p99_ms, max_ms } of [...Object.values(operations), lag]) {
      expect(count).toBeGreaterThan(0);
      expect([p50_ms, p95_ms, p99_ms, max_ms]).toEqual(
        [max_ms, p99_ms, p95_ms, p50_ms].sort((a, b) => a - b),
      );
    }
    expect(reads.first_error).toContain(leader.url);
    const { count, errors } = operations.CreateEdge;
    const added = (await successor.get('/api/stats', LINEARIZABLE)).json.edge_count - 3000;
    expect(added >= count && added <= count + errors).toBe(true);
  },
);

test('the table has a row for each operation, and --no-indexes drops those of an earlier run', async () => {
  const node = await startNode();
  const flags = ['--targets', node.url, '--duration', '200ms', '--writers', '0'];
  const { status, stdout } = await run('graphdb-bench', flags);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/\nCreateNode +0 +0 +0 +- .*\nAll reads +[1-9]/s),
  ]);
  expect(await node.rows('SHOW INDEXES YIELD name')).toEqual([['bench_key'], ['bench_name']]);
  expect((await run('graphdb-bench', [...flags, '-no-indexes'])).status).toBe(0);
  expect(await node.rows('SHOW INDEXES YIELD name')).toEqual([]);
});

test.each([
  [['--duration', '5'], 2, 'Write a time such as'],
  [['--writers', '0', '--readers', '0'], 2, 'both 0'],
  [['--readers', '-1'], 2, 'from 0 to 4096'],
  [[], 1, 'ECONNREFUSED'],
])('the call %j ends with status %i and its cause', async (flags, status, cause) => {
  const args = ['--targets', `127.0.0.1:${await freePort()}`, ...flags];
  expect(await run('graphdb-bench', args)).toMatchObject({
    status,
    stderr: expect.stringContaining(cause),
  });
});

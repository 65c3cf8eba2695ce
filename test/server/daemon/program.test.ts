import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newNode, startLoad, startNode } from '../../support/fixtures.js';
import { FRAGILE_DISK, run } from '../../support/programs.js';
import { scratchDirectory } from '../../support/scratch.js';
import { eventually } from '../../support/wait.js';

async function expectRefusal(args: string[], status: number, text: string, env = {}) {
  const result = await run('graphdb-node', args, { env, cwd: scratchDirectory() });
  expect(result).toMatchObject({ status, stderr: expect.stringContaining(text) });
  expect(result.stderr.trim().split('\n')).toHaveLength(1);
}

test('a wrong call is refused in one line', async () => {
  await expectRefusal(['--peers', 'a@b@c'], 2, 'Bad peer "a@b@c"');
  await expectRefusal(['--addr', ':0'], 2, '--insecure');
  await expectRefusal(['--tls-cert', 'cert.pem'], 2, 'go together');
});

test('a port or a directory that is in use is named, and nothing is written', async () => {
  const node = await startNode();
  const fresh = join(scratchDirectory(), 'data');
  await expectRefusal(
    ['--db', fresh, '--addr', `127.0.0.1:${node.ports.http}`],
    1,
    `${node.ports.http} (--addr): the port is already in use`,
  );
  expect(existsSync(fresh)).toBe(false);
  await expectRefusal(['--db', node.directory, '--addr', '127.0.0.1:0'], 1, 'is locked');
  expect((await node.post('/api/nodes', {})).status).toBe(201);
});

test("a directory that is not ours, or is a later version's, is left alone", async () => {
  const node = await newNode();
  mkdirSync(node.directory);
  writeFileSync(join(node.directory, 'notes.txt'), 'mine');
  const args = ['--db', node.directory, '--addr', '127.0.0.1:0'];
  await expectRefusal(args, 1, 'it has notes.txt');
  writeFileSync(join(node.directory, 'graphdb.json'), '{"format": 3}');
  await expectRefusal(args, 1, 'has format version 3');
  expect(readdirSync(node.directory)).toEqual(['graphdb.json', 'notes.txt']);
  expect(readFileSync(join(node.directory, 'graphdb.json'), 'utf8')).toBe('{"format": 3}');
});

test('a standalone node keeps every acknowledged write through a power cut', async () => {
  const node = await startNode([], { preload: FRAGILE_DISK });
  const load = startLoad([node], 8);
  await load.progress(200);
  await node.kill();
  await load.stop();
  await node.start();
  await load.check(node);
});

test('SIGTERM lets a request under way finish, and health says that the node is going', async () => {
  const node = await startNode([], { preload: FRAGILE_DISK });
  writeFileSync(`${node.directory}.stall`, '');
  const write = node.post('/api/nodes', { props: { last: true } });
  await eventually('it is logged', async () => (await node.metric('wal_last_lsn')) === 1);
  const exit = node.terminate();
  await eventually('it is going', () =>
    node.get('/api/health').then(
      ({ status }) => status === 503,
      () => true,
    ),
  );
  rmSync(`${node.directory}.stall`);
  expect([(await write).status, await exit]).toEqual([201, 0]);
  await node.start();
  expect(await node.rows('MATCH (n) RETURN n.last')).toEqual([[true]]);
});

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import { redactQuery } from '../../src/engine/query/redact-query.js';
import { startCluster, startNode } from '../support/fixtures.js';
import { basic, bearer } from '../support/http.js';
import type { Api } from '../support/http.js';
import { run } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { addToken, addUser, PASSWORD, SECRET, SECURED } from './support.js';

const statusAs = async (node: Api, headers: Record<string, string>) =>
  (await node.as(headers).get('/api/me')).status;

test(
  'users and tokens are managed from the command line, and each change holds on every node at once',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({
      ...SECURED,
      flags: ['--log-level', 'debug', '--slow-query', '0.001ms'],
    });
    const [, follower] = await cluster.roles();
    const graphdb = async (line: string, input?: string) => {
      const { status, stdout, stderr } = await run(
        'graphdb',
        [...line.split(' '), '--url', follower.url],
        { ...SECURED, input },
      );
      expect(status, stderr).toBe(0);
      return stdout;
    };
    const everywhere = async (headers: Record<string, string>, status: number) =>
      expect(await Promise.all(cluster.nodes.map((node) => statusAs(node, headers)))).toEqual([
        status,
        status,
        status,
      ]);

    await graphdb('user add ada --role writer', 'first: password\n');
    await everywhere(basic('ada', 'first: password'), 200);
    await graphdb('user password ada', 'second password');
    await everywhere(basic('ada', 'first: password'), 401);
    await graphdb('user role ada reader');
    const ada = basic('ada', 'second password');
    expect((await follower.as(ada).cypher('CREATE ()')).status).toBe(403);
    expect(await graphdb('user list')).toMatch(/ada +reader .*\nadmin +admin /);
    await graphdb('user remove ada');
    await everywhere(ada, 401);

    const token = (await graphdb('token create app --role writer --expires 30d')).trim();
    await everywhere(bearer(token), 200);
    await graphdb(`query --token ${token} CREATE(:U{password:'hunter2',t:'${token}'})`);
    await graphdb('token revoke app');
    await everywhere(bearer(token), 401);
    await statusAs(follower, basic('a password in the wrong field', ''));

    for (const node of cluster.nodes) {
      const shown = [node.program.stdout, node.program.stderr];
      for (const path of ['/metrics', '/api/slow-queries', '/api/cluster/nodes', '/api/users'])
        shown.push((await node.get(path)).text);
      const secrets = [PASSWORD, SECRET, 'first: password', 'second password', 'wrong field'];
      for (const secret of [...secrets, 'hunter2', token, 'scrypt'])
        expect(shown.join()).not.toContain(secret);
      const wal = join(node.directory, 'wal');
      const stored = Buffer.concat(readdirSync(wal).map((name) => readFileSync(join(wal, name))));
      expect([...secrets, 'scrypt$'].filter((text) => stored.includes(text))).toEqual(['scrypt$']);
    }
    await cluster.verify();
  },
);

test(
  'a follower that has not heard of a revocation cannot forward a write with it',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ ...SECURED, proxied: true });
    const [leader, follower] = await cluster.roles();
    const token = await addToken(leader, 'app', 'writer');
    cluster.isolate(follower, [leader], ['grpc']);
    expect((await leader.call('DELETE', '/api/tokens/app')).json.pending).toEqual([follower.id]);
    expect((await follower.as(token).cypher('CREATE ()')).json).toEqual({
      code: 'Unauthenticated',
      error: 'These credentials have been revoked.',
    });
    cluster.mend();
    await eventually(
      'it is refused there too',
      async () => (await statusAs(follower, token)) === 401,
    );
  },
);

test("the administrator's password follows the variable only when that changes, and users outlive it", async () => {
  const file = join(scratchDirectory(), 'password');
  writeFileSync(file, 'from a file\r\n');
  const node = await startNode(['--admin-password-file', file]);
  const restart = async (env: Record<string, string>, flags: string[] = []) => {
    await node.terminate();
    await Object.assign(node, { flags, options: { env } }).start();
  };
  await node
    .as(basic('admin', 'from a file'))
    .call('PUT', '/api/users/admin', { password: 'changed since' });
  await restart({ GRAPHDB_ADMIN_PASSWORD: 'from a file' });
  expect(await statusAs(node, basic('admin', 'from a file'))).toBe(401);
  expect(await statusAs(node, basic('admin', 'changed since'))).toBe(200);

  await restart({ GRAPHDB_ADMIN_PASSWORD: 'a new one' });
  node.headers = basic('admin', 'a new one');
  await restart({ GRAPHDB_ADMIN_PASSWORD: 'from a file' });
  expect(await statusAs(node, basic('admin', 'from a file'))).toBe(401);
  node.headers = basic('admin', 'a new one');
  expect((await node.call('DELETE', '/api/users/admin')).status).toBe(409);
  await restart({});
  expect(await statusAs(node, {})).toBe(401);
  expect((await node.call('DELETE', '/api/users/admin')).status).toBe(200);
  expect((await node.as({}).get('/api/me')).json).toEqual({ kind: 'anonymous', role: 'admin' });
  expect((await node.post('/api/tokens', { name: 't', role: 'admin' })).json.error).toContain(
    'Authentication is off',
  );
  await node.terminate();
  expect((await run('graphdb', ['fsck', '--db', node.directory])).status).toBe(0);
});

test('accounts are checked, may be sent again under a key, expire, and work in the client', async () => {
  const node = await startNode([], SECURED);
  const user = { name: 'ada', password: 'long enough', role: 'reader' };
  for (const [change, cause] of [
    [{ name: 'token:x' }, 'A name has'],
    [{ password: 'short' }, 'from 8 to 1024'],
    [{ role: 'root' }, "one of 'reader', 'writer', 'admin'"],
    [{ name: 'admin' }, 'exists'],
  ] as const) {
    expect((await node.post('/api/users', { ...user, ...change })).json.error).toContain(cause);
  }
  expect((await node.call('PUT', '/api/users/admin', { role: 'reader' })).status).toBe(409);
  expect(
    (await node.post('/api/tokens', { name: 't', role: 'reader', token: 'weak' })).status,
  ).toBe(400);
  const statuses = [];
  for (const password of [user.password, user.password, 'another one']) {
    statuses.push(
      (
        await node.post(
          '/api/users',
          { ...user, password },
          { headers: { 'idempotency-key': 'k' } },
        )
      ).status,
    );
  }
  expect(statuses).toEqual([201, 201, 409]);

  const brief = (
    await node.post('/api/tokens', { name: 'brief', role: 'reader', expires_in_ms: 1 })
  ).json.token;
  await eventually('it has expired', async () =>
    (await node.as(bearer(brief)).get('/api/me')).text.includes('has expired'),
  );

  await addUser(node, 'bo', 'writer');
  const token = (await addToken(node, 'app', 'reader')).authorization.slice('Bearer '.length);
  const clients = [
    new Client(node.url, { user: 'bo', password: 'password of bo' }),
    new Client(node.url.replace('//', '//bo:password%20of%20bo@')),
    new Client(node.url, { token }),
    new Client(node.url),
  ];
  onTestFinished(async () => void (await Promise.all(clients.map((client) => client.close()))));
  const outcomes = [];
  for (const client of clients) outcomes.push(await client.addNode().catch(({ code }) => code));
  expect(outcomes).toEqual([1, 2, 'Forbidden', 'Unauthenticated']);
  expect((await run('graphdb', ['query', 'RETURN 1', '--url', node.url])).stderr).toContain(
    'Pass --user or --token',
  );
});

test.each([
  ["CREATE ({name: 'Ada', password: 'a\\'b'})", "CREATE ({name: '***', password: '***'})"],
  ['CREATE ({a: \'my token\', `api_key`: "x"})', "CREATE ({a: '***', `api_key`: '***'})"],
  ["MATCH (n) WHERE 'x' IN n.passwords", "MATCH (n) WHERE '***' IN n.passwords"],
  ["CREATE ({name: 'Ada'})", "CREATE ({name: 'Ada'})"],
  ["// it's\nMATCH (n) WHERE n['secret'] = 'x'", "// it's\nMATCH (n) WHERE n['***'] = '***'"],
  ["// \u2028 it's\nSET n.secret = 'x'", "// \u2028 it's\nSET n.secret = '***'"],
  ["CREATE USER a SET PASSWORD 'x'", "CREATE USER a SET PASSWORD '***'"],
  [`SET n.token = '${'x'.repeat(2000)}'`, "SET n.token = '***'…"],
])('a statement is shown without its secrets: %#', (text, shown) => {
  expect(redactQuery(text)).toBe(shown);
});

/** `graphdb mcp`, driven by the SDK's own client. */
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { refuse } from '../support.js';
import { addToken, SECURED } from '../../security/support.js';
import { startCluster } from '../../support/fixtures.js';
import { DIST, run } from '../../support/programs.js';
import { scratchDirectory } from '../../support/scratch.js';

async function connect(...flags: string[]) {
  const client = new Client({ name: 'test', version: '1' });
  const args = [`${DIST}/cmd/graphdb.js`, 'mcp', ...flags];
  await client.connect(new StdioClientTransport({ command: process.execPath, args }));
  onTestFinished(() => client.close());
  /** Gives the result, or the text of the error. */
  const call = async (name: string, given: object = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: given });
    return isError ? content[0].text : JSON.parse(content[0].text);
  };
  return { client, call };
}

async function exercise(...flags: string[]) {
  const { client, call } = await connect(...flags);
  const odd = 'x`) DETACH DELETE n //';
  expect(await call('add_node', { id: 'a', type: 'file', props: { size: 3, id: 'own' } })).toEqual({
    added: { id: 'a', type: 'file' },
  });
  const awkward = JSON.parse('{"__proto__": {"deep": [1.5]}, "a`b": true}');
  await call('add_node', { id: odd, type: odd, props: awkward });
  for (const id of ['b', 'c']) await call('add_node', { id });
  for (const [from, to, label] of [
    ['a', 'b', 'uses'],
    ['b', 'c', 'uses'],
    ['c', 'a', 'uses'],
    ['a', 'c', odd],
    ['b', 'b', 'uses'],
  ])
    expect(await call('add_edge', { from, to, label, props: { w: 1 } })).toEqual({
      added: { from, to, label },
    });

  for (const [name, given, cause] of [
    ['add_node', { id: 'a' }, 'The node "a" already exists'],
    ['add_node', { id: 'z', props: { _id: 'a' } }, 'reserved'],
    ['add_node', { id: 'z', props: [] }, 'Expected an object'],
    ['add_node', { id: '' }, 'id'],
    ['add_edge', { from: 'a', to: 'b', label: 'uses' }, 'already exists'],
    ['add_edge', { from: 'a', to: 'z', label: 'uses' }, 'The node "z" does not exist'],
    ['delete_node', { id: 'z' }, 'does not exist'],
    ['delete_edge', { from: 'b', to: 'a', label: 'uses' }, 'does not exist'],
    ['query_neighbors', { node: 'z' }, 'does not exist'],
    ['query_paths', { from: 'a', to: 'c', max_depth: 11 }, 'max_depth'],
    ['query_find', { props: {} }, 'Give a type'],
    ['cypher', { query: 'RETURN )' }, 'SyntaxError at line 1, column 8'],
  ])
    expect(await call(name, given), name).toContain(cause);

  const neighbours = async (given) =>
    (await call('query_neighbors', given)).neighbors
      .map(({ id }) => id)
      .sort()
      .join();
  expect([
    await neighbours({ node: 'a' }),
    await neighbours({ node: 'a', direction: 'in' }),
    await neighbours({ node: 'a', direction: 'out', label: 'uses' }),
    await neighbours({ node: odd }),
  ]).toEqual(['b,c', 'c', 'b', '']);
  expect(await call('query_neighbors', { node: 'c', direction: 'in', label: odd })).toEqual({
    neighbors: [
      {
        id: 'a',
        type: 'file',
        props: { size: 3, id: 'own' },
        edges: [{ label: odd, direction: 'in', props: { w: 1 } }],
      },
    ],
  });
  const { paths } = await call('query_paths', { from: 'a', to: 'c' });
  expect(paths.map(({ nodes }) => nodes.join(''))).toEqual(['ac', 'abc']);
  expect(paths[0].edges).toEqual([{ from: 'a', to: 'c', label: odd }]);
  expect((await call('query_paths', { from: 'a', to: 'c', max_depth: 1 })).paths).toHaveLength(1);
  const found = (await call('query_find', { type: odd, props: awkward })).nodes;
  expect(JSON.stringify(found)).toBe(JSON.stringify([{ id: odd, type: odd, props: awkward }]));
  expect((await call('query_find', { props: { size: 4 } })).nodes).toEqual([]);

  const cypher = (query: string, params?: object) => call('cypher', { query, params });
  expect(
    await cypher('MATCH (n:file {_id: $id})-[:uses]->(m) RETURN m._id AS id', { id: 'a' }),
  ).toEqual({ rows: [{ id: 'b' }] });
  expect(await cypher("CREATE (:_Entity {_id: 'a'})")).toContain('must be unique');
  expect((await cypher('UNWIND range(1, 300) AS i CREATE (:many {i: i})')).stats.nodesCreated).toBe(
    300,
  );
  expect((await cypher('EXPLAIN MATCH (n) RETURN n')).plan.operator).toBeTypeOf('string');
  const many = await call('query_find', { type: 'many' });
  expect([many.nodes.length, many.truncated, many.nodes[0]]).toEqual([
    200,
    true,
    { node_id: expect.any(Number), type: 'many', props: { i: 1 } },
  ]);
  const long = await cypher(
    'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN $text AS t',
    { text: 'x'.repeat(20_000) },
  );
  expect([long.rows.length, long.note]).toEqual([2, expect.stringContaining('50000 characters')]);
  const schema = await call('schema');
  expect(schema.labels).toContainEqual({ name: 'many', count: 300, keys: ['i'] });
  expect(schema.types).toContainEqual({
    name: odd,
    count: 1,
    keys: ['w'],
    from: ['_Entity', 'file'],
    to: ['_Entity'],
  });
  expect(schema.constraints).toMatchObject([{ labelsOrTypes: ['_Entity'], properties: ['_id'] }]);

  expect(await call('delete_edge', { from: 'a', to: 'c', label: odd })).toHaveProperty('deleted');
  expect(await call('delete_node', { id: 'b' })).toEqual({
    deleted: { id: 'b' },
    edges_deleted: 3,
  });
  expect(await call('query_paths', { from: 'a', to: 'c' })).toEqual({ paths: [] });
  await client.close();

  const readOnly = await connect(...flags, '--read-only');
  const { tools } = await readOnly.client.listTools();
  expect(tools.map(({ name }) => name)).toEqual([
    'query_neighbors',
    'query_paths',
    'query_find',
    'cypher',
    'schema',
  ]);
  expect(tools[2].inputSchema.properties.props.type).toBe('object');
  for (const query of [
    'CREATE ()',
    'CREATE INDEX FOR (n:A) ON (n.k)',
    "TERMINATE TRANSACTION 'x'",
  ]) {
    expect(await readOnly.call('cypher', { query })).toContain('read-only');
    expect(await readOnly.call('cypher', { query: `PROFILE ${query}` })).toContain('read-only');
    expect(await readOnly.call('cypher', { query: `EXPLAIN ${query}` })).toHaveProperty('plan');
  }
  expect((await readOnly.call('query_find', { type: 'file' })).nodes).toHaveLength(1);
}

test('every tool works on a directory', () => exercise('--db', join(scratchDirectory(), 'data')));

test(
  "every tool works through a follower, under the token's role",
  { tags: ['slow'] },
  async () => {
    const [leader, follower] = await (await startCluster(SECURED)).roles();
    const flagsFor = async (role: string) => {
      const { authorization } = await addToken(leader, role, role);
      return ['--url', follower.url, '--token', authorization.split(' ')[1]];
    };
    await exercise(...(await flagsFor('writer')));
    const { call } = await connect(...(await flagsFor('reader')));
    expect(await call('delete_node', { id: 'a' })).toContain('Forbidden');
  },
);

test('an item that is too large hides no other, and a dense dead end no path', async () => {
  const { call } = await connect('--db', join(scratchDirectory(), 'data'));
  await call('add_node', { id: 'a', type: 'T', props: { text: 'x'.repeat(60_000) } });
  await call('add_node', { id: 'b', type: 'T' });
  expect(await call('query_find', { type: 'T' })).toMatchObject({
    nodes: [{ id: 'b' }],
    truncated: true,
  });
  await call('add_edge', { from: 'a', to: 'b', label: 'R' });
  const query = `MATCH (a {_id: 'a'}) UNWIND range(1, 30) AS i CREATE (n) WITH a, collect(n) AS all
    UNWIND all + a AS x UNWIND all + a AS y CREATE (x)-[:R]->(y)`;
  await call('cypher', { query });
  expect(await call('query_paths', { from: 'a', to: 'b', max_depth: 10 })).toEqual({
    paths: [{ nodes: ['a', 'b'], edges: [{ from: 'a', to: 'b', label: 'R' }] }],
  });
});

test('requests that are piped in are all answered, in order', async () => {
  const clientInfo = { name: 'pipe', version: '1' };
  const input = [
    ['initialize', { protocolVersion: '2024-11-05', capabilities: {}, clientInfo }],
    ['tools/call', { name: 'add_node', arguments: { id: 'a' } }],
    ['tools/call', { name: 'add_edge', arguments: { from: 'a', to: 'a', label: 'is' } }],
  ].map(([method, params], id) => `${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
  const flags = ['mcp', '--db', join(scratchDirectory(), 'data')];
  const { status, stdout } = await run('graphdb', flags, { input: input.join('') });
  const replies = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([status, replies.map(({ id, result }) => [id, result.isError])]).toEqual([
    0,
    [0, 1, 2].map((id) => [id, undefined]),
  ]);
  expect(await refuse(2, 'mcp')).toContain('either --db or --url');
});

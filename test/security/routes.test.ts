/** Walks every route of a real cluster as each kind of caller, and holds its replies against the OpenAPI document. */
import { validate } from '@readme/openapi-parser';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { ROUTES } from '../../src/server/http/routes/index.js';
import { FORWARDED_TYPE } from '../../src/replication/forwarding.js';
import { columnsOf } from '../support/bulk.js';
import { startCluster } from '../support/fixtures.js';
import { basic, bearer } from '../support/http.js';
import type { Api } from '../support/http.js';
import { ROOT } from '../support/programs.js';
import { eventually } from '../support/wait.js';
import { addToken, addUser, SECURED } from './support.js';

const RANKS = ['open', 'reader', 'writer', 'admin'];
const QUERY = { query: 'PROFILE MATCH p = (a)-[r]->(b) RETURN p LIMIT 1' };
const CONSTRAINT = { label: 'A', property: 'k' };
const SPARE = 'spare@127.0.0.1:1@127.0.0.1:2@127.0.0.1:3';

type Call = [route: string, role: string, body?: unknown, parameter?: () => unknown];

/** Written out apart from the routes' own table, in an order in which each call succeeds. */
const callsWith = (seen: Record<string, Record<string, unknown>>): Call[] => [
  ['GET /api/health', 'open'],
  ['GET /api/health/live', 'open'],
  ['GET /api/health/ready', 'open'],
  ['POST /api/nodes', 'writer', { labels: ['A'], props: { k: 1 } }],
  ['POST /api/nodes/batch', 'writer', { nodes: [{}, {}] }],
  ['POST /api/edges', 'writer', { from: 1, to: 2, label: 'R' }],
  ['POST /api/edges/batch', 'writer', { edges: [{ from: 2, to: 3, label: 'R' }] }],
  ...['nodes', 'edges'].flatMap((kind): Call[] => [
    [`PUT /api/${kind}/:id`, 'writer', { props: { x: 1.5 } }, () => 1],
    [`GET /api/${kind}/:id`, 'reader', undefined, () => 1],
    [`GET /api/${kind}/cursor`, 'reader'],
  ]),
  ['GET /api/nodes', 'reader'],
  ['GET /api/nodes/:id/neighborhood', 'reader', undefined, () => 1],
  ['DELETE /api/edges/:id', 'writer', undefined, () => 2],
  ['DELETE /api/nodes/:id', 'writer', undefined, () => 3],
  ['POST /api/bulk', 'writer', columnsOf([{}])],
  ['POST /api/write', 'writer', { op: 'AddNode' }],
  ['POST /api/import-file', 'admin', { location: 'file:///package.json' }],
  ['POST /api/cypher', 'reader', QUERY],
  ['POST /api/cypher/stream', 'reader', QUERY],
  ['POST /api/cypher/prepare', 'reader', QUERY],
  [
    'POST /api/cypher/execute',
    'reader',
    () => ({ stmt_id: seen['POST /api/cypher/prepare'].stmt_id }),
  ],
  [
    'GET /api/cypher/prepared/:id',
    'reader',
    undefined,
    () => seen['POST /api/cypher/prepare'].stmt_id,
  ],
  ['GET /api/transactions', 'reader'],
  ['DELETE /api/transactions/:id', 'reader', undefined, () => seen.running.id],
  ['POST /api/indexes', 'writer', { property: 'k' }],
  ['GET /api/indexes', 'reader'],
  ['POST /api/indexes/:name/reindex', 'writer', undefined, () => 'k'],
  ['DELETE /api/indexes/:name', 'writer', undefined, () => 'k'],
  ['POST /api/constraints', 'writer', CONSTRAINT],
  ['GET /api/constraints', 'reader'],
  ['DELETE /api/constraints', 'writer', CONSTRAINT],
  ...[
    'me',
    'catalog',
    'schema',
    'stats',
    'cache/stats',
    'slow-queries',
    'metrics',
    'export',
    'openapi.json',
  ].map((path): Call => [`GET /api/${path}`, 'reader']),
  ['GET /api/changes', 'reader'],
  ['GET /metrics', 'reader'],
  ['GET /api/backup', 'admin'],
  ['POST /api/users', 'admin', { name: 'u', password: 'long enough', role: 'reader' }],
  ['PUT /api/users/:name', 'admin', { role: 'writer' }, () => 'u'],
  ['GET /api/users', 'admin'],
  ['DELETE /api/users/:name', 'admin', undefined, () => 'u'],
  ['POST /api/tokens', 'admin', { name: 't', role: 'reader', expires_in_ms: 1000 }],
  ['GET /api/tokens', 'admin'],
  ['DELETE /api/tokens/:name', 'admin', undefined, () => 't'],
  ['POST /api/cluster/verify', 'admin'],
  ['GET /api/cluster/digest/:lsn', 'admin', undefined, () => seen['POST /api/cluster/verify'].lsn],
  ['POST /api/cluster/members', 'admin', { peer: SPARE, replica: true }],
  ['PUT /api/cluster/members', 'admin', { peer: SPARE.replace(':3', ':4') }],
  ...['', '/nodes', '/self', '/members'].map((path): Call => [`GET /api/cluster${path}`, 'reader']),
  ['DELETE /api/cluster/members/:id', 'admin', undefined, () => 'spare'],
  ['POST /api/cluster/transfer', 'admin', {}],
];

/** A member that the document does not name fails too. */
function checkerFor(document) {
  const closed = JSON.parse(JSON.stringify(document), (_, value) =>
    value?.type === 'object' && value.properties
      ? { ...value, additionalProperties: false }
      : value,
  );
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  return (route: string, part: string, value: unknown) => {
    const [method, url] = route.split(' ');
    const operation = closed.paths[url.replace(/:(\w+)/, '{$1}')][method.toLowerCase()];
    const { content } = part === 'request' ? operation.requestBody : operation.responses[part];
    const schema = { ...content['application/json'].schema, components: closed.components };
    expect(ajv.validate(schema, value) || ajv.errorsText(), `${route} ${part}`).toBe(true);
  };
}

function startRunaway(api: Api) {
  void api
    .cypher('UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)')
    .catch(() => null);
  return eventually(
    'it runs',
    async () => (await api.get('/api/transactions')).json.transactions[0],
  );
}

test('every route asks for its role, and answers as the OpenAPI document says', async () => {
  const cluster = await startCluster({ ...SECURED, flags: ['--import-dir', ROOT] });
  const [leader, follower] = await cluster.roles();
  const callers = [
    {},
    await addUser(leader, 'rea', 'reader'),
    await addToken(leader, 'wri', 'writer'),
    leader.headers,
  ];
  const document = (await leader.get('/api/openapi.json')).json;
  const { valid, errors, warnings } = await validate(structuredClone(document));
  expect([valid, errors, warnings]).toEqual([true, undefined, []]);
  const check = checkerFor(document);

  const seen = {} as Parameters<typeof callsWith>[0];
  const calls = callsWith(seen);
  expect(calls.map(([route]) => route).sort()).toEqual(
    ROUTES.map(({ method, url }) => `${method} ${url}`).sort(),
  );
  for (const [route, role, given, parameter] of calls) {
    const node = route === 'POST /api/write' ? leader : follower;
    if (route === 'DELETE /api/transactions/:id')
      seen.running = await startRunaway(leader.as(callers[1]));
    const [method, url] = route.split(' ');
    const path = url
      .replace(/:\w+/, () => String(parameter!()))
      .replace(/changes$/, '$&?follow=false');
    const body = typeof given === 'function' ? given() : given;
    const rank = RANKS.indexOf(role);
    for (const [lower, headers] of callers.slice(0, rank).entries()) {
      const refused = await node.as(headers).call(method, path, body);
      expect([refused.status, refused.json.code], route).toEqual(
        lower ? [403, 'Forbidden'] : [401, 'Unauthenticated'],
      );
      check(route, 'default', refused.json);
    }
    const { status, json, text } = await node.as(callers[rank]).call(method, path, body);
    expect(status, `${route}: ${text}`).toBeLessThan(300);
    if (body && !Buffer.isBuffer(body)) check(route, 'request', body);
    if (json) check(route, String(status), (seen[route] = json));
    for (const headers of method === 'GET' ? callers.slice(rank + 1) : []) {
      expect((await node.as(headers).get(path)).status, route).toBe(200);
    }
  }

  const anonymous = follower.as({});
  const closed = await anonymous.get('/api/no-such-route');
  expect([closed.status, closed.headers['www-authenticate']]).toEqual([
    401,
    expect.stringMatching(/^Basic /),
  ]);
  expect((await anonymous.call('HEAD', '/api/stats')).status).toBe(401);
  for (const headers of [
    basic('rea', 'wrong'),
    basic('nobody', 'x'),
    bearer('x'),
    { authorization: 'Basic' },
    { authorization: 'Peer' },
  ]) {
    expect((await follower.as(headers).get('/api/stats')).status).toBe(401);
  }
  const apiKey = {
    'x-api-key': callers[2].authorization.slice('Bearer '.length),
    host: 'db.example',
  };
  expect((await follower.as(apiKey).get('/api/me')).json).toEqual({
    kind: 'token',
    name: 'wri',
    role: 'writer',
  });
});

test('a reader cannot write by any route, nor a writer administer', async () => {
  const cluster = await startCluster(SECURED);
  const [leader, follower] = await cluster.roles();
  const [reader, writer] = [
    await addToken(leader, 'r', 'reader'),
    await addToken(leader, 'w', 'writer'),
  ];
  const key = { headers: { 'idempotency-key': 'k' } };
  await leader.cypher('CREATE (:A)-[:R]->() RETURN 1', undefined, key);
  const lsn = await leader.metric('wal_last_lsn');

  const writes = [
    ...['CREATE ()', 'MERGE (:A)', 'PROFILE CREATE ()', 'CREATE (:A)-[:R]->() RETURN 1'],
    ...['SET n.x = 1', 'REMOVE n:A', 'DETACH DELETE n', 'FOREACH (i IN [1] | SET n.x = i)'].map(
      (end) => `MATCH (n) ${end}`,
    ),
    'CALL { CALL { CREATE () } } RETURN 1',
    'RETURN 1 AS x UNION CREATE () RETURN 1 AS x',
    'CALL db.labels() YIELD label CREATE ({label: label})',
    'CREATE INDEX FOR (n:A) ON (n.x)',
  ];
  for (const node of [leader.as(reader), follower.as(reader)]) {
    for (const query of writes) {
      const { stmt_id } = (await node.post('/api/cypher/prepare', { query })).json;
      for (const path of ['cypher', 'cypher/stream', 'cypher/execute', 'write']) {
        const { status } = await node.post(`/api/${path}`, { op: 'Cypher', query, stmt_id }, key);
        expect(status, `${path} ${query}`).toBe(403);
      }
    }
    expect((await node.cypher('RETURN EXISTS { CREATE () }')).status).toBe(400);
    expect((await node.cypher('EXPLAIN CREATE ()')).status).toBe(200);
  }
  const account = { kind: 'token', name: 'r', role: 'admin', hash: 'x', node_id: follower.id };
  for (const op of [
    'CreateAccount',
    'UpdateUser',
    'RemoveAccount',
    'SeedAdmin',
    'Checkpoint',
    'RemoveMember',
    'TransferLeadership',
  ]) {
    expect((await leader.as(writer).post('/api/write', { op, ...account })).status, op).toBe(403);
  }
  const forwarded = await leader
    .as({ ...writer, 'content-type': FORWARDED_TYPE })
    .post('/api/write', 'x');
  expect(forwarded.json.error).toBe('Only a peer may forward a write.');
  expect(await leader.metric('wal_last_lsn')).toBe(lsn);
});

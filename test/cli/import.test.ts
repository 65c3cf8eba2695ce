import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { LIMITS } from '../../src/base/limits.js';
import { IdMap } from '../../src/interchange/id-map.js';
import { startCluster, startNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import { Program } from '../support/programs.js';
import { Proxy } from '../support/proxy.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { folderWith, graphdb, refuse, sharedNode, succeed } from './support.js';

const shared = sharedNode();
beforeEach(async () => void (await shared.node.rows('MATCH (n) DETACH DELETE n')));

const lines = (header: string, count: number, row: (i: number) => string) =>
  [header, ...Array.from({ length: count }, (_, i) => row(i))].join('\n');
/** So many of these fill a batch by their size. */
const WIDE_ROWS = 40;
const WIDE_CELL = 'x'.repeat(LIMITS.importBatchBytes / WIDE_ROWS - 100);
const nodeCount = async () => (await shared.node.get('/api/stats')).json.node_count as number;

/** Starts a server that passes on to the shared node each request that `answer` has no reply for. */
async function frontOfNode(answer: (path: string) => [number, object] | undefined) {
  const front = createServer(async (request, response) => {
    const body = await buffer(request);
    const own = answer(request.url!);
    if (own) return response.writeHead(own[0]).end(JSON.stringify(own[1]));
    const reply = await fetch(shared.node.url + request.url!, {
      method: request.method,
      body: body.length > 0 ? body : undefined,
    });
    response.writeHead(reply.status).end(await reply.text());
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  return `127.0.0.1:${front.address().port}`;
}

test('a folder loads whatever the order of its files, with its types and progress', async () => {
  const folder = folderWith({
    'a.csv': '~from,~to,~label,km:double\nx,y,ROAD,3\n',
    'b.CSV': '~id,~label,n:long,name\nx,Town;Port,9007199254740993,\ny,,,Y\n',
    'notes.txt': 'not a graph',
  });
  const args = [folder, join(folder, 'a.csv'), '--url', shared.node.url];
  const { stdout, stderr } = await graphdb('import', ...args);
  expect(stdout).toMatch(/^Imported 2 nodes and 1 edge in/);
  expect(stderr).toContain('3 of 3 rows (100%)');
  const query = 'MATCH (a)-[r:ROAD]->(b) RETURN [labels(a), properties(a), r.km, b.name] AS v';
  expect((await shared.node.cypher(query)).text).toContain(
    '"rows":[{"v":[["Town","Port"],{"n":9007199254740993},3.0,"Y"]}]',
  );
});

test('a bad row in the last file is reported before anything is written', async () => {
  const folder = folderWith({ 'n.csv': '~id\n1\n', 'e.csv': '~from,~to,~label\n1,1,A\n1,2,A\n' });
  expect(await refuse(1, 'import', folder, '--url', shared.node.url)).toBe(
    `graphdb: ${join(folder, 'e.csv')}, line 3: the edge goes to "2", and no node in these files has ` +
      'that ID. To make such nodes, pass --missing-nodes create. To go on past such faults, pass --skip-bad-rows. Nothing was loaded.\n',
  );
  expect(await nodeCount()).toBe(0);
});

test('a refusal midway names the row and says exactly what was loaded', async () => {
  await shared.node.post('/api/constraints', { label: 'U', property: 'k' });
  const folder = folderWith({
    'n.csv': lines('~id,~label,k:int,t', 60, (i) => `${i},U,${i % 50},${WIDE_CELL}`),
    'e.csv': '~from,~to,~label\n1,2,A\n',
  });
  const message = await refuse(1, 'import', folder, '--url', shared.node.url);
  expect(message).toMatch(/n.csv, line 52: .*must be unique/);
  expect(message).toContain('40 nodes and 0 edges were loaded');
  expect(message).toMatch(/n.csv: the rows up to and including line 41\n.*e.csv: no rows\n$/);
  expect(await nodeCount()).toBe(WIDE_ROWS);
});

test('bad rows are skipped and listed, whoever finds them, and the totals add up', async () => {
  await shared.node.post('/api/constraints', { label: 'U', property: 'k' });
  const folder = folderWith({
    'n.csv': '~id,~label,k:int\na,U,1\nb,U,x\na,U,2\nc,U,1\nd,U,"3\ne,U,4\n',
    'e.jsonl':
      ['b', 'c', 'e'].map((to) => `{"from":"a","to":"${to}","label":"R"}\n`).join('') + '{',
  });
  const { status, stdout, stderr } = await graphdb(
    'import',
    folder,
    '--skip-bad-rows',
    '--url',
    shared.node.url,
  );
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^Imported 2 nodes and 1 edge in .*\nSkipped 7 of 10 rows.\n$/),
  ]);
  expect(
    [...stderr.matchAll(/^Skipping .*?(\w)\.\w+, line (\d)/gm)]
      .map(([, file, line]) => file + line)
      .sort(),
  ).toEqual(['e1', 'e2', 'e4', 'n3', 'n4', 'n5', 'n6']);
  expect(await shared.node.rows('MATCH (a)-->(b) RETURN a.k, b.k')).toEqual([[1, 4]]);
});

test('scripts are checked first, and run before or after the data as they are named', async () => {
  const folder = folderWith({
    'first.cypher': ":begin\nCREATE (:S {t: 'a;b'}); // c;\n/* ; */ CREATE (:S);\n:commit\n",
    'n.csv': '~id,~label\n1,N\n',
    'last.cypher.gz': gzipSync('MATCH (s:S), (n:N)\nCREATE (s)-[:R]->(n)'),
    'typo.cypher': 'CREATE ();\n\n// Next:\nCREATE ()\nRETRUN 1;',
    'late.cypher': 'CREATE (:Late);\nRETURN 1 / 0;\nCREATE (:Late);',
  });
  const args = (...names: string[]) => [
    'import',
    ...names.map((name) => join(folder, name)),
    '--url',
    shared.node.url,
  ];
  expect(await refuse(1, ...args('n.csv', 'typo.cypher'))).toMatch(
    /typo.cypher, line 5: .*Nothing was loaded/,
  );
  expect(await succeed(...args('first.cypher', 'n.csv', 'last.cypher.gz'))).toMatch(
    /^Imported 3 nodes and 2 edges in .*\nRan 3 statements/,
  );
  expect(await refuse(1, ...args('late.cypher'))).toMatch(
    /late.cypher, line 2: [^]*up to and including the one on line 1\n$/,
  );
  expect(await succeed(...args('late.cypher'), '--skip-bad-rows')).toContain(
    'Skipped 1 of 3 statements.',
  );
  expect(await nodeCount()).toBe(6);
});

test('IDs that outgrow memory move to a temporary folder, which is removed', async () => {
  const folder = scratchDirectory();
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  const id = (i: number) => ({ space: '', key: `${i}`.padEnd(50_000, '.') });
  const ids = new IdMap(2 ** 24);
  for (let i = 0; i < 400; i++) {
    ids.set(id(i), 7 * i);
    await ids.keepInBounds();
  }
  expect(readdirSync(folder)).toHaveLength(1);
  expect([0, 399, 400].map((i) => ids.get(id(i)))).toEqual([0, 2793, undefined]);
  await ids.close();
  expect(readdirSync(folder)).toEqual([]);
});

test('IDs that are numbers are found whether they are dense or far apart', () => {
  const ids = new IdMap(2 ** 21);
  const keys = [70_000, 2 ** 40, ...Array.from({ length: 200_000 }, (_, i) => 2 * i + 1)];
  for (const [i, key] of keys.entries()) ids.set({ space: 'A', key }, i);
  expect(keys.every((key, i) => ids.get({ space: 'A', key }) === i)).toBe(true);
  expect(ids.get({ space: 'A', key: 2 })).toBeUndefined();
  expect(ids.get({ space: 'B', key: 1 })).toBeUndefined();
});

test.each([
  [404, 'NotFound', 'There is no route POST "/api/bulk".'],
  [400, 'BadRequest', 'There is no write operation "AddRecords".'],
])('a node of the previous release that answers %i gets JSON', async (status, code, error) => {
  const paths: string[] = [];
  const older = await frontOfNode((path) => {
    paths.push(path);
    return path === '/api/bulk' ? [status, { error, code }] : undefined;
  });
  const folder = folderWith({
    'n.csv': lines('~id,k:int,d:date', 2500, (i) => `n${i},${i},2031-05-17`),
    'e.csv': '~from,~to,~label,w:double\nn1,n2499,A,2\n',
  });
  await succeed('import', folder, '--url', older);
  expect(paths.map((path) => path.split('/')[2])).toEqual([
    'indexes',
    'bulk',
    'nodes',
    'nodes',
    'edges',
  ]);
  expect(
    await shared.node.rows('MATCH (a)-[r]->(b) RETURN a.k, b.k, b.d.year, toString(r.w)'),
  ).toEqual([[1, 2499, 2031, '2.0']]);
});

test.each([
  [
    'FULLTEXT INDEX costly FOR (n:S) ON EACH [n.t]',
    't',
    'word',
    'x'.repeat(LIMITS.indexedCharacters + 1),
    // So long a row is a batch by itself, and the row before it is loaded.
    1,
  ],
  [
    'VECTOR INDEX costly FOR (n:S) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 2}}',
    'v:float[]',
    '1;2',
    '1;2;3',
    0,
  ],
])(
  'a row that a search index refuses has its line, and format 1 gets small batches (%#)',
  async (index, column, sound, refused, more) => {
    await shared.node.rows(`CREATE ${index}`);
    onTestFinished(async () => void (await shared.node.rows('DROP INDEX costly')));
    const rows = LIMITS.importSearchRows;
    const row = (i: number) =>
      i < rows ? `Other,${sound}` : `S,${i === rows + 1 ? refused : sound}`;
    const folder = folderWith({ 'n.csv': lines(`:LABEL,${column}`, rows + 3, row) });
    const message = `n.csv, line ${rows + 3}: The index "costly" cannot take node`;
    const older = await frontOfNode((path) =>
      path === '/api/cluster' ? [200, { format: 1 }] : undefined,
    );
    expect(await refuse(1, 'import', folder, '--url', older)).toContain(message);
    expect(await nodeCount()).toBe(rows + more);
    await shared.node.rows('MATCH (n) DELETE n');
    expect(await refuse(1, 'import', folder, '--url', shared.node.url)).toContain(message);
    expect(await nodeCount()).toBe(0);
  },
);

test('rows with more names than one bulk request may have are loaded', async () => {
  const node = (id: number, count: number) => {
    const props = Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${id}.${i}`, i]));
    return `${JSON.stringify({ id, props })}\n`;
  };
  const counts = [LIMITS.bulkNames - 1, 1, LIMITS.bulkNames, 2];
  const folder = folderWith({ 'n.jsonl': counts.map((count, id) => node(id, count)).join('') });
  await succeed('import', folder, '--url', shared.node.url);
  const sizes = await shared.node.rows('MATCH (n) RETURN size(keys(n)) ORDER BY id(n)');
  expect(sizes.flat()).toEqual(counts);
});

test('an interrupted import says how much of it is in the database', async () => {
  const proxy = await Proxy.start(shared.node.ports.http);
  onTestFinished(() => proxy.close());
  // Slow replies keep the import from finishing first.
  proxy.replyBytesPerSecond = 200;
  const folder = folderWith({ 'n.csv': lines('~id,t', 5 * WIDE_ROWS, (i) => `${i},${WIDE_CELL}`) });
  const program = new Program('graphdb', ['import', folder, '--url', `127.0.0.1:${proxy.port}`]);
  await eventually('a batch is loaded', nodeCount);
  const stopped = program.stop('SIGINT');
  proxy.replyBytesPerSecond = Infinity;
  proxy.mend();
  expect(await stopped).toBe(1);
  const loaded = (await nodeCount()).toLocaleString('en-US');
  expect(program.stderr).toContain(`Interrupted.\n${loaded} nodes and 0 edges were loaded`);
});

test(
  'an import outlives the leader that it talks to, with no duplicates',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const nodes = await cluster.roles();
    const [leader, survivor] = nodes;
    const folder = folderWith({
      'n.csv': lines('~id,k:int', 200_000, (i) => `${i},${i}`),
      'e.csv': lines('~from,~to,~label', 199_999, (i) => `${i},${i + 1},NEXT`),
    });
    const importing = succeed('import', folder, '--url', nodes.map(({ url }) => url).join());
    await eventually(
      'a batch is loaded',
      async () => (await leader.get('/api/stats')).json.node_count,
    );
    await leader.kill();
    await importing;
    const rows = (query: string) => survivor.rows(query, {}, LINEARIZABLE);
    expect(await rows('MATCH (n) RETURN count(n), count(DISTINCT n.k)')).toEqual([
      [200_000, 200_000],
    ]);
    expect(await rows('MATCH (a)-->(b) RETURN b.k - a.k, count(*)')).toEqual([[1, 199_999]]);
  },
);

test('a script loads files of the server, and one that is missing is never skipped', async () => {
  const loading = (name: string) =>
    `:auto LOAD CSV WITH HEADERS FROM "file:///${name}" AS row CALL (row) { CREATE (n:P) SET n += row } IN TRANSACTIONS;`;
  const folder = folderWith({
    'p.csv': 'k\n1\n2\n',
    'good.cypher': loading('p.csv'),
    'bad.cypher': loading('q.csv'),
  });
  const node = await startNode(['--import-dir', folder]);
  await succeed('import', '--url', node.url, join(folder, 'good.cypher'));
  expect(await node.rows('MATCH (n:P) RETURN n.k')).toEqual([['1'], ['2']]);
  const skipping = ['import', '--skip-bad-rows', '--url', node.url, join(folder, 'bad.cypher')];
  expect(await refuse(1, ...skipping)).toContain('no such file');
});

test('a script of the kind that APOC exports from Neo4j loads, with its schema', async () => {
  const [label, id] = ['`UNIQUE IMPORT LABEL`', '`UNIQUE IMPORT ID`'];
  const steps = [
    `CREATE RANGE INDEX FOR (n:Town) ON (n.founded);
     CREATE CONSTRAINT UNIQUE_IMPORT_NAME FOR (node:${label}) REQUIRE (node.${id}) IS UNIQUE;`,
    `UNWIND [{_id:0, properties:{founded:date('1070-01-01'), at:point({x: 1.0, y: 2.0, crs: 'cartesian'})}},
             {_id:1, properties:{name:"a; \\"b\\""}}] AS row
     CREATE (n:${label}{${id}: row._id}) SET n += row.properties SET n:Town;`,
    `UNWIND [{start: {_id:0}, end: {_id:1}, properties:{km:4.0}}] AS row
     MATCH (start:${label}{${id}: row.start._id}) MATCH (end:${label}{${id}: row.end._id})
     CREATE (start)-[r:ROAD]->(end) SET r += row.properties;`,
    `MATCH (n:${label}) WITH n LIMIT 20000 REMOVE n:${label} REMOVE n.${id};`,
    'DROP CONSTRAINT UNIQUE_IMPORT_NAME;',
  ].map((step) => `:begin\n${step}\n:commit\n`);
  steps.splice(1, 0, 'CALL db.awaitIndexes(300);\n');
  const node = await startNode();
  const folder = folderWith({ 'graph.cypher': steps.join('') });
  await succeed('import', '--url', node.url, join(folder, 'graph.cypher'));
  expect(
    await node.rows('MATCH (a)-[r]->(b) RETURN labels(a), a.founded.year, r.km, b {.*}'),
  ).toEqual([[['Town'], 1070, 4, { name: 'a; "b"' }]]);
  expect(await node.rows('SHOW RANGE INDEXES YIELD properties')).toEqual([[['founded']]]);
});

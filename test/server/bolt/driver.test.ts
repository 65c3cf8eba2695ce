/** Neo4j's own drivers against one node. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import neo4j from 'neo4j-driver';
import neo4j4 from 'neo4j-driver-4';
import neo4j5 from 'neo4j-driver-5';
import { expect, test } from 'vitest';
import { succeed } from '../../cli/support.js';
import { addToken, addUser, Authority, PASSWORD, SECURED } from '../../security/support.js';
import { eventually } from '../../support/wait.js';
import { driverFor, failureOf, rowsOf, startBoltNode } from './support.js';

const DATA = process.env.GRAPHDB_TEST_DATA;
const NUMBERS = { disableLosslessIntegers: true };
const ENDLESS = 'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b';

function samplesFor({ int, types }) {
  const ints = (...numbers) => numbers.map((each) => int(each));
  const noon = ints(2031, 7, 17, 12, 30, 15, 123456789);
  return [
    [null, 'null'],
    [true, 'true'],
    [int('9223372036854775807'), '9223372036854775807'],
    [int('-9007199254740993'), '-9007199254740993'],
    [1, '1.0'],
    [-Infinity, '-1.0 / 0.0'],
    ['😀 é\0', "'😀 é\\u0000'"],
    [[int(1), [1.5, { a: 'b' }]], "[1, [1.5, {a: 'b'}]]"],
    [new types.Date(...ints(1931, 5, 17)), "date('1931-05-17')"],
    [new types.LocalTime(...noon.slice(3)), "localtime('12:30:15.123456789')"],
    [new types.Time(...noon.slice(3), int(-9000)), "time('12:30:15.123456789-02:30')"],
    [
      new types.LocalDateTime(...ints(1931, 5, 17, 1, 2, 3, 4)),
      "localdatetime('1931-05-17T01:02:03.000000004')",
    ],
    [new types.DateTime(...noon, int(3600)), "datetime('2031-07-17T12:30:15.123456789+01:00')"],
    [
      new types.DateTime(...noon, int(7200), 'Europe/Oslo'),
      "datetime('2031-07-17T12:30:15.123456789[Europe/Oslo]')",
    ],
    [new types.Duration(...ints(14, -3, -2, 5e8)), "duration('P1Y2M-3DT-1.5S')"],
    [new types.Point(int(4326), 12.5, 55.75), 'point({longitude: 12.5, latitude: 55.75})'],
    [new types.Point(int(9157), 1, 2, 3), 'point({x: 1, y: 2, z: 3})'],
    [Int8Array.of(0, -1, 127), '$value'],
    ['x'.repeat(200_000), '$value'],
  ];
}

test('each generation of driver stores and reads every type of value', async () => {
  const node = await startBoltNode();
  for (const [library, version] of [
    [neo4j, '5.8'],
    [neo4j5, '5.8'],
    [neo4j4, '4.4'],
  ] as const) {
    const driver = driverFor(node, { library, scheme: 'neo4j' });
    for (const [value, literal] of samplesFor(library)) {
      const query = `CREATE (n {value: $value}) RETURN n.value, ${literal} AS literal, valueType(n.value) = valueType(${literal})`;
      expect(await rowsOf(driver, query, { value }), literal).toEqual([[value, value, true]]);
    }
    const { server } = await driver
      .session()
      .run('RETURN 1')
      .then(({ summary }) => summary);
    expect([String(server.protocolVersion), server.agent]).toEqual([
      version,
      expect.stringMatching(/^Neo4j\/5\.\d+\.0-graphdb-node/),
    ]);

    const [[a, r, path, id]] = await rowsOf(
      driver,
      `CREATE p = (a:A:B {n: 'a'})-[r:R {w: 0.5}]->({n: 'b'})<-[:S]-(a)-[:T]->(a) RETURN a, r, p, elementId(r)`,
    );
    expect([a.labels, a.properties, r.type, r.properties, r.start]).toEqual([
      ['A', 'B'],
      { n: 'a' },
      'R',
      { w: 0.5 },
      a.identity,
    ]);
    expect(
      path.segments.map(({ start, relationship, end }) => [
        start.properties.n,
        relationship.type,
        end.properties.n,
        relationship.start.equals(a.identity),
      ]),
    ).toEqual([
      ['a', 'R', 'b', true],
      ['b', 'S', 'a', true],
      ['a', 'T', 'a', true],
    ]);
    if (version !== '4.4') expect([r.elementId, r.startNodeElementId]).toEqual([id, a.elementId]);
  }
});

test('a transaction sees its own writes, and nobody else does until it commits', async () => {
  const node = await startBoltNode();
  const driver = driverFor(node, NUMBERS);
  const count = 'MATCH (n) RETURN count(n)';
  const session = driver.session({ fetchSize: 10 });
  for (const [ending, after] of [
    ['rollback', 0],
    ['commit', 5000],
  ] as const) {
    const transaction = session.beginTransaction();
    const { summary } = await transaction.run('UNWIND range(1, 2500) AS i CREATE (:N {i: i})');
    expect(summary.counters.updates()).toMatchObject({
      nodesCreated: 2500,
      labelsAdded: 2500,
      propertiesSet: 2500,
    });
    // A write in the middle of a read does not change what that read gives.
    let read = 0;
    for await (const record of transaction.run('MATCH (n:N) RETURN n.i')) {
      expect(record.get(0)).toBe(++read);
      if (read === 1) await transaction.run('MATCH (n:N) CREATE (:N {i: -1})');
    }
    expect([read, await rowsOf(driver, count)]).toEqual([2500, [[0]]]);
    await transaction[ending]();
    expect(await rowsOf(driver, count)).toEqual([[after]]);
  }

  const [first, second] = [session.beginTransaction(), driver.session().beginTransaction()];
  for (const each of [first, second])
    await each.run('MATCH (n:N {i: 1}) SET n.seen = coalesce(n.seen, 0) + 1');
  await first.commit();
  expect(await failureOf(second.commit())).toBe('Neo.TransientError.Transaction.Outdated');
  await eventually(
    'nothing is left open',
    async () => (await node.metric('transactions_open')) === 0,
  );
});

test('summaries have counters and plans, and schema commands work in transactions', async () => {
  const driver = driverFor(await startBoltNode(), NUMBERS);
  const summaryOf = async (query: string) => (await driver.executeQuery(query)).summary;
  const constraint = 'CREATE CONSTRAINT one FOR (n:A) REQUIRE n.k IS UNIQUE';
  const dropped = driver.session().beginTransaction();
  await dropped.run(constraint);
  await dropped.rollback();
  expect(await rowsOf(driver, 'SHOW CONSTRAINTS YIELD name')).toEqual([]);
  const made = await summaryOf(constraint);
  expect([made.queryType, made.counters.updates().constraintsAdded]).toEqual(['s', 1]);
  expect((await summaryOf('CREATE (n:A {k: 1}) RETURN n')).queryType).toBe('rw');
  expect(await failureOf(summaryOf('CREATE (:A {k: 1})'))).toBe(
    'Neo.ClientError.Schema.ConstraintValidationFailed',
  );
  const mixed = driver
    .session()
    .executeWrite(async (tx) => [await tx.run('CREATE ()'), await tx.run('DROP CONSTRAINT one')]);
  expect(await failureOf(mixed)).toBe('Neo.ClientError.Transaction.ForbiddenDueToTransactionType');

  const { plan } = await summaryOf('EXPLAIN MATCH (n:A {k: 1}) RETURN n');
  expect(JSON.stringify(plan)).toMatch(/"operatorType":"\w*Seek/);
  const { profile } = await driver
    .session({ fetchSize: 1 })
    .run('PROFILE UNWIND range(1, 5000) AS i RETURN i')
    .summary();
  expect(profile).toMatchObject({ rows: 5000 });
});

test('rows are made as they are pulled, and a reset or a time limit stops a query', async () => {
  const node = await startBoltNode();
  const driver = driverFor(node, NUMBERS);
  const running = (count: number) =>
    eventually(
      `${count} queries run`,
      async () => (await node.metric('queries_running')) === count,
    );
  for (const begin of [(session) => session, (session) => session.beginTransaction()]) {
    const session = driver.session();
    for await (const record of begin(session).run(`${ENDLESS} RETURN b`))
      if (record.get(0) === 3000) break;
    await running(0);
    await session.close();

    const stuck = driver.session();
    const outcome = failureOf(begin(stuck).run(`${ENDLESS} WITH a WHERE a + b < 0 CREATE ()`));
    await running(1);
    await stuck.close();
    await running(0);
    expect(await outcome).not.toBe('no failure');
  }
  const slow = driver.session().run(`${ENDLESS} RETURN sum(a % b)`, {}, { timeout: 50 });
  expect(await failureOf(slow)).toBe('Neo.ClientError.Transaction.TransactionTimedOut');
});

test("errors have Neo4j's codes, and leave the connection usable", async () => {
  const driver = driverFor(await startBoltNode(), { ...NUMBERS, maxConnectionPoolSize: 1 });
  const nowhere = new neo4j.types.Point(neo4j.int(1), 0, 0);
  for (const [code, ...call] of [
    ['Statement.SyntaxError', 'RETURN'],
    ['Statement.ArithmeticError', 'UNWIND range(3000, 0, -1) AS i RETURN 1 / i'],
    ['Procedure.ProcedureNotFound', 'CALL no.such()'],
    ['Statement.ParameterMissing', 'RETURN $x'],
    ['Statement.ArgumentError', 'RETURN $x', { x: nowhere }],
    ['Statement.AccessMode', 'CREATE ()', {}, { defaultAccessMode: 'READ' }],
    ['Database.DatabaseNotFound', 'RETURN 1', {}, { database: 'other' }],
    ['Transaction.InvalidBookmark', 'RETURN 1', {}, { bookmarks: ['FB:x'] }],
    ['Security.Forbidden', 'RETURN 1', {}, { impersonatedUser: 'other' }],
  ]) {
    expect(await failureOf(rowsOf(driver, ...call))).toBe(`Neo.ClientError.${code}`);
    expect(await rowsOf(driver, 'RETURN 1', {}, { database: 'neo4j' })).toEqual([[1]]);
  }
});

test('an error has its GQL status, and that of its cause', async () => {
  const driver = driverFor(await startBoltNode());
  await expect(rowsOf(driver, 'CALL no.such()')).rejects.toMatchObject({
    gqlStatus: '42001',
    classification: 'CLIENT_ERROR',
    cause: { gqlStatus: '42N08' },
  });
  await expect(rowsOf(driver, 'RETURN 1 / 0')).rejects.toMatchObject({ gqlStatus: '22000' });
});

test('credentials, roles and TLS are those of the HTTP API', async () => {
  const node = await startBoltNode([], SECURED);
  await addUser(node, 'ro', 'reader');
  const token = (await addToken(node, 'app', 'writer')).authorization.split(' ')[1];
  const as = (auth, library = neo4j) => driverFor(node, { auth, library, ...NUMBERS });
  for (const library of [neo4j, neo4j4]) {
    for (const auth of [undefined, neo4j.auth.basic('admin', 'wrong'), neo4j.auth.bearer('no')])
      expect(await failureOf(rowsOf(as(auth, library), 'RETURN 1'))).toBe(
        'Neo.ClientError.Security.Unauthorized',
      );
  }
  const [reader, writer] = [
    as(neo4j.auth.basic('ro', 'password of ro')),
    as(neo4j.auth.bearer(token)),
  ];
  await writer.executeQuery('CREATE ()');
  expect((await reader.executeQuery('MATCH (n) RETURN n')).records).toHaveLength(1);
  for (const write of [
    () => reader.executeQuery('CREATE ()'),
    () => rowsOf(reader, 'CREATE INDEX FOR (n:A) ON (n.k)'),
  ])
    expect(await failureOf(write())).toBe('Neo.ClientError.Security.Forbidden');
  expect(
    await rowsOf(reader, 'CREATE () RETURN 1', {}, { auth: neo4j.auth.basic('admin', PASSWORD) }),
  ).toEqual([[1]]);

  const open = writer.session().beginTransaction();
  await open.run('CREATE (:Late)');
  await node.call('DELETE', '/api/tokens/app');
  expect(await failureOf(open.commit())).toBe('Neo.ClientError.Security.Unauthorized');
  expect(await node.rows('MATCH (n:Late) RETURN n')).toEqual([]);

  const authority = new Authority();
  const secure = await startBoltNode([...authority.issue().flags, '--rate-limit', '1']);
  const trust = {
    encrypted: true,
    trust: 'TRUST_CUSTOM_CA_SIGNED_CERTIFICATES',
    trustedCertificates: [authority.path],
  };
  expect(await failureOf(rowsOf(driverFor(secure), 'RETURN 1'))).toBe('ServiceUnavailable');
  const limited = driverFor(secure, { ...trust, ...NUMBERS });
  expect(await rowsOf(limited, 'RETURN 1')).toEqual([[1]]);
  await eventually('the rate limit is met', async () =>
    /ResourceExhaustion/.test(await failureOf(rowsOf(limited, 'RETURN 1'))),
  );
});

test.skipIf(!DATA)(
  'the air-routes queries give the known answers',
  { tags: ['slow'] },
  async () => {
    const node = await startBoltNode();
    const path = (name: string) => join(DATA!, 'air-routes', name);
    await succeed('import', path('nodes.csv'), path('edges.csv'), '--url', node.url);
    const driver = driverFor(node, NUMBERS);
    for (const { query, rows } of JSON.parse(readFileSync(path('answers.json'), 'utf8')))
      expect(await rowsOf(driver, query), query).toEqual(rows);
  },
);

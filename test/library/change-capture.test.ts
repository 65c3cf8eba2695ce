import { expect, test } from 'vitest';
import type { Database } from '../../src/index.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { openDatabase } from './support.js';

const cursorOf = async (db: Database, which = 'current') =>
  (await db.cypher(`CALL db.cdc.${which}()`)).rows[0].id;

const changesOf = async (db: Database, from, selectors = []) =>
  (await db.cypher('CALL db.cdc.query($from, $selectors)', { from, selectors })).rows;

const briefly = ({ event: { operation, state } }) => [
  operation,
  state.before?.properties,
  state.after?.properties,
];

const WRITES = [
  'MATCH (a:A) SET a.k = 2, a.k2 = 3 REMOVE a.k2',
  'MATCH (a:A) SET a.k = 2',
  'CREATE (n:Brief) DELETE n',
  'MATCH (a:A) SET a:New CREATE (a)-[:R {w: 1}]->(:B {k: 9})',
  'MATCH ()-[r:R]->() SET r = {v: 2}',
  'MATCH (a:A) DETACH DELETE a',
];
const CHANGES = [
  ['u', { k: 1, kept: true }, { k: 2, kept: true }],
  ['u', { k: 2, kept: true }, { k: 2, kept: true }],
  ['c', undefined, { k: 9 }],
  ['c', undefined, { w: 1 }],
  ['u', { w: 1 }, { v: 2 }],
];

async function changed(path?: string) {
  const db = await openDatabase({}, path);
  await db.cypher('CREATE (:A {k: 1, kept: true})');
  await db.cypher("ALTER DATABASE neo4j SET OPTION txLogEnrichment 'FULL'");
  const from = await cursorOf(db);
  for (const text of WRITES) await db.cypher(text);
  return { db, from };
}

test('each change has the whole record before and after, and can be resumed from', async () => {
  const { db, from } = await changed();
  const changes = await changesOf(db, from);
  expect(changes.slice(0, 5).map(briefly)).toEqual(CHANGES);
  expect(changes.slice(5).map(briefly)).toEqual(
    expect.arrayContaining([
      ['d', { k: 2, kept: true }, undefined],
      ['d', { v: 2 }, undefined],
    ]),
  );
  expect(changes.findLast(({ event }) => event.eventType === 'r').event).toMatchObject({
    type: 'R',
    start: { elementId: 'n1', labels: ['A', 'New'] },
    end: { labels: ['B'] },
  });
  for (const [i, { id }] of changes.entries())
    expect(await changesOf(db, id)).toEqual(changes.slice(i + 1));
  expect(await changesOf(db, await cursorOf(db, 'earliest'))).toHaveLength(8);
  expect(await changesOf(db, '')).toEqual([]);
});

test('after a restart the earlier values come from the log', async () => {
  const path = scratchDirectory();
  const { db, from } = await changed(path);
  const changes = await changesOf(db, from);
  await db.close();
  expect(await changesOf(await openDatabase({}, path), from)).toEqual(changes);
});

test('a change names the keys of its record, and of its ends', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE CONSTRAINT FOR (n:A) REQUIRE (n.a, n.b) IS NODE KEY');
  await db.cypher('CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.k IS RELATIONSHIP KEY');
  const from = await cursorOf(db);
  await db.cypher('CREATE (:A {a: 1, b: 2, c: 3})-[:R {k: 4}]->(:B)');
  const [{ event }] = await changesOf(db, from, [{ select: 'r' }]);
  expect([event.keys, event.start.keys, event.end.keys]).toEqual([
    [{ k: 4 }],
    { A: [{ a: 1, b: 2 }] },
    {},
  ]);
});

test('selectors choose the changes', async () => {
  const { db, from } = await changed();
  for (const [operations, ...selectors] of [
    ['uucd', { select: 'n' }],
    ['ud', { select: 'n', labels: ['A', 'New'] }],
    ['cc', { select: 'e', operation: 'c' }],
    ['ucd', { select: 'e', changesTo: ['k'] }],
    ['c', { select: 'n', key: { k: 9 } }],
    ['uud', { select: 'n', elementId: 'n1' }],
    ['cud', { select: 'r', type: 'R', start: { labels: ['A'] }, end: { key: { k: 9 } } }],
    ['', { select: 'r', start: { labels: ['B'] } }],
    ['cu', { select: 'n', labels: ['B'] }, { select: 'r', operation: 'u' }],
  ]) {
    const changes = await changesOf(db, from, selectors);
    expect(changes.map(({ event }) => event.operation).join('')).toBe(operations);
  }
  for (const [cause, selector] of [
    ['one of e, n, r', { select: 'x' }],
    ['cannot have "type"', { select: 'n', type: 'R' }],
    ['does not keep', { select: 'e', executingUser: 'ada' }],
    ['list of strings', { select: 'n', labels: 'A' }],
  ])
    await expect(changesOf(db, from, [selector])).rejects.toThrow(cause);
});

test("an ID that is not of this database's history is refused", async () => {
  const [db, other] = [await openDatabase(), await openDatabase()];
  for (const id of ['nonsense', await cursorOf(other)])
    await expect(changesOf(db, id)).rejects.toMatchObject({
      status: 'ChangeDataCapture.InvalidIdentifier',
    });
});

async function trimPast(db: Database, lsn: number) {
  const isTrimmed = async () => Number((await cursorOf(db, 'earliest')).split(':').at(-2)) > lsn;
  await eventually('the log is trimmed', async () => {
    await db.cypher('CREATE (:Filler {text: $text})', { text: 'x'.repeat(300_000) });
    await db.compact();
    return isTrimmed();
  });
}

test('a value that is older than the log is given if a consumer was polling, and else left out', async () => {
  const path = scratchDirectory();
  const options = { walRetention: 1 << 20 };
  const db = await openDatabase(options, path);
  const trimmed = await cursorOf(db, 'earliest');
  await db.cypher('CREATE (:A {k: 1, kept: true})');
  await trimPast(db, 2);
  await expect(changesOf(db, trimmed)).rejects.toMatchObject({
    status: 'ChangeDataCapture.InvalidIdentifier',
  });
  const from = await cursorOf(db);
  for (const k of [2, 3]) await db.cypher('MATCH (a:A) SET a.k = $k', { k });
  const withModes = async (of: Database) =>
    (await changesOf(of, from)).map((each) => [each.metadata.captureMode, ...briefly(each)]);
  const second = ['FULL', 'u', { k: 2, kept: true }, { k: 3, kept: true }];
  expect(await withModes(db)).toEqual([
    ['FULL', 'u', { k: 1, kept: true }, { k: 2, kept: true }],
    second,
  ]);
  await db.close();
  expect(await withModes(await openDatabase(options, path))).toEqual([
    ['DIFF', 'u', { kept: true }, { k: 2, kept: true }],
    second,
  ]);
});

test('the removal of a forgotten value is selected, and a forgotten key is left out', async () => {
  const path = scratchDirectory();
  const options = { walRetention: 1 << 20 };
  const db = await openDatabase(options, path);
  await db.cypher('CREATE CONSTRAINT FOR (n:P) REQUIRE n.k IS NODE KEY');
  await db.cypher('CREATE (:P {k: 1, x: 1}), (:P {k: 2})');
  await trimPast(db, 5);
  const from = await cursorOf(db);
  await db.cypher('MATCH (a:P {k: 1}), (b:P {k: 2}) REMOVE a.x CREATE (a)-[:R]->(b)');
  await db.cypher('MATCH (b:P {k: 2}) DETACH DELETE b');
  await db.close();
  const reopened = await openDatabase(options, path);
  const updatesOf = async (key: string) =>
    (await changesOf(reopened, from, [{ select: 'n', operation: 'u', changesTo: [key] }])).map(
      briefly,
    );
  expect(await updatesOf('x')).toEqual([['u', { k: 1 }, { k: 1 }]]);
  expect(await updatesOf('k')).toEqual([]);
  const [{ event }] = await changesOf(reopened, from, [{ select: 'r' }]);
  expect([event.start.keys, event.end.keys]).toEqual([{ P: [{ k: 1 }] }, {}]);
});

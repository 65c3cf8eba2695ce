/** Holds a running node against the fixtures' contents, through HTTP alone. */
import { expect } from 'vitest';
import { basic, bearer } from '../support/http.js';
import type { Api } from '../support/http.js';
import {
  accountOf,
  ADMIN_PASSWORD,
  constraintsOf,
  indexesOf,
  ITEM,
  ITEMS,
  receiptOf,
  ROLES,
  VALUES,
} from './contents.js';
import type { Facts, Part } from './contents.js';

/** All that an export carries: records, indexes and constraints. */
export async function checkGraph(node: Api, parts: readonly Part[]) {
  for (const part of parts) {
    await checkValues(node, part);
    await checkItems(node, part);
    await checkEdits(node, part);
    await checkIndexes(node, part);
    for (const { name, breach } of constraintsOf(part))
      expect((await node.cypher(breach)).json.code, name).toBe('ConstraintVerificationFailed');
  }
  const constraints = await node.rows('SHOW CONSTRAINTS YIELD name');
  const names = parts.flatMap(constraintsOf).map(({ name }) => name);
  expect(constraints.flat().sort()).toEqual(names.sort());
  // Beside its values and items, a part has five nodes and three edges. The rest have no part.
  const records = parts.reduce((sum, part) => sum + Object.keys(VALUES).length + ITEMS[part], 0);
  const nodes = 'MATCH (n) WHERE NOT (n:Restarted OR n:Early OR n:Late) RETURN count(n)';
  expect(await node.rows(nodes)).toEqual([[records + 5 * parts.length]]);
  expect(await node.rows('MATCH ()-->() RETURN count(*)')).toEqual([[records + 3 * parts.length]]);
}

/** The graph, and what only a data directory or a backup has: IDs, accounts and receipts. */
export async function checkDatabase(anonymous: Api, parts: readonly Part[], facts: Facts) {
  expect((await anonymous.get('/api/stats')).status).toBe(401);
  const node = asAdmin(anonymous);
  for (const part of parts) {
    await checkAccounts(anonymous, part);
    const moved = `MATCH ()-[r:${part}Has]->(n) WHERE n.id <> id(n) OR r.id <> id(r) RETURN n.k`;
    expect(await node.rows(moved)).toEqual([]);
    const { query, options } = receiptOf(part);
    const { json, text } = await node.cypher(query, undefined, options);
    expect(json.rows, text).toEqual(facts.replies[part]);
    expect((await node.cypher('CREATE ()', undefined, options)).json.code).toBe('Conflict');
  }
  const expired = anonymous.as(bearer(accountOf('Stored', 'expired').token));
  expect((await expired.get('/api/me')).status).toBe(401);
  await checkGraph(node, parts);
}

/** It writes, so it comes after the other checks. */
export async function checkNewWrites(anonymous: Api, { lastIds }: Facts) {
  const node = asAdmin(anonymous);
  const [[nodeId, edgeId]] = await node.rows(`MATCH (hub:StoredHub)
    CREATE (hub)-[r:StoredHas]->(n:StoredItem {k: -1, text: 'newcomer'}) RETURN id(n), id(r)`);
  expect(nodeId).toBeGreaterThan(lastIds.node);
  expect(edgeId).toBeGreaterThan(lastIds.edge);
  for (const find of [
    'MATCH (node:StoredItem {k: -1})<-[:StoredHas]-(:StoredHub)',
    `CALL db.index.fulltext.queryNodes('StoredText', 'newcomer') YIELD node`,
  ])
    expect(await node.rows(`${find} RETURN id(node)`)).toEqual([[nodeId]]);
}

export const asAdmin = (node: Api) => node.as(basic('admin', ADMIN_PASSWORD));

/** Keeps each number as its text, since `JSON.parse` rounds integers and takes `1.0` for `1`. */
function parseExactly(json: string) {
  const quoteNumber = (token: string) => (token.startsWith('"') ? token : `{"number":"${token}"}`);
  return JSON.parse(json.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/g, quoteNumber));
}

async function checkValues(node: Api, part: Part) {
  const rows = await node.rows(
    `MATCH (n:${part}Value)-[r:${part}Value]->({name: 'true'}) RETURN n.name, id(n), id(r)`,
  );
  expect(rows.map(([name]) => name).sort()).toEqual(Object.keys(VALUES).sort());
  for (const [name, nodeId, edgeId] of rows as [string, number, number][]) {
    for (const path of [`nodes/${nodeId}`, `edges/${edgeId}`]) {
      const { props } = parseExactly((await node.get(`/api/${path}?tagged=true`)).text);
      expect(props).toEqual({ name, value: parseExactly(VALUES[name]) });
    }
  }

  // Each value that equals itself must be found under the index key that it has today.
  const unfound = `MATCH (n:${part}Value) WITH n.name AS name, n.value AS value
    OPTIONAL MATCH (found:${part}Value {value: value})
    WITH name, collect(found.name) AS names WHERE NOT name IN names RETURN name ORDER BY name`;
  expect(await rowsThrough(node, `${part}Values`, unfound)).toEqual(['mixedList', 'notANumber']);
}

async function checkItems(node: Api, part: Part) {
  const all = Array.from({ length: ITEMS[part] }, (_, i) => i + 1);
  const outwards = `MATCH (:${part}Hub)-[r:${part}Has]->(n:${part}Item) WITH n, r.k AS k
    RETURN k, n {.k, .row, .column, .text, .at, .direction, .position}, ${ITEM} ORDER BY k`;
  const rows = await node.rows(outwards);
  expect(rows.map(([k]) => k)).toEqual(all);
  // Versions of Node.js may differ in the last digit of a cosine.
  const near = ({ direction, ...rest }) => ({
    ...rest,
    direction: direction.map((each: number) => expect.closeTo(each, 12)),
  });
  expect(rows.map(([, stored]) => stored)).toEqual(rows.map(([, , made]) => near(made)));
  const inwards = `MATCH (n:${part}Item) RETURN [(n)<-[r]-(:${part}Hub) | r.k] ORDER BY n.k`;
  expect(await node.rows(inwards)).toEqual(all.map((k) => [[k]]));
}

async function checkEdits(node: Api, part: Part) {
  const [[labels, ...rest], ...others] = await node.rows(`MATCH (n:${part}Edited)-[r]->(m)
    RETURN labels(n), properties(n), type(r), properties(r), m = n`);
  expect((labels as string[]).sort()).toEqual([`${part} läbel`, `${part}Edited`]);
  expect(rest).toEqual([{ kept: 1, added: 3 }, `${part}Edited`, { kept: 2, added: 4 }, true]);
  expect(others).toEqual([]);
  expect(await node.rows(`MATCH (n:${part}Gone) RETURN n`)).toEqual([]);
  expect(await node.rows(`SHOW INDEXES YIELD name WHERE name CONTAINS 'Gone'`)).toEqual([]);
}

async function checkIndexes(node: Api, part: Part) {
  for (const { name, query, finds } of [
    ...indexesOf(part),
    { name: `${part}Code`, query: `MATCH (n {${part}Code: 7}) RETURN n.k`, finds: [0] },
    { name: `${part}Unique`, query: `MATCH (n:${part}Cat {name: 'Tom'}) RETURN n.age`, finds: [3] },
  ])
    expect(await rowsThrough(node, name, query), name).toEqual(finds);
}

/** The only column of a query, which must call the index by name or seek in it. No other fits. */
async function rowsThrough(node: Api, index: string, query: string) {
  if (!query.includes(`'${index}'`)) {
    const { plan } = (await node.cypher(`EXPLAIN ${query}`)).json;
    const seeks = ({ operator, children }) => /IndexSeek/.test(operator) || children.some(seeks);
    expect(seeks(plan), `${index} in ${JSON.stringify(plan)}`).toBe(true);
  }
  return (await node.rows(query)).flat();
}

async function checkAccounts(node: Api, part: Part) {
  for (const role of [...ROLES, 'removed'] as const) {
    const { name, password, token } = accountOf(part, role);
    for (const headers of [basic(name, password), bearer(token)]) {
      const { json } = await node.as(headers).get('/api/me');
      expect(json).toMatchObject(role === 'removed' ? { code: 'Unauthenticated' } : { name, role });
    }
  }
}

/** Writes the fixtures' contents through HTTP, so that the WAL gets every kind of operation. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../support/http.js';
import {
  accountOf,
  constraintsOf,
  indexesOf,
  ITEM,
  ITEMS,
  receiptOf,
  ROLES,
  VALUES,
} from './contents.js';
import type { Part } from './contents.js';

export async function send(node: Api, ...call: Parameters<Api['call']>) {
  const reply = await node.call(...call);
  if (reply.status >= 300) throw new Error(`${call[1]} gave ${reply.status}: ${reply.text}`);
  return reply;
}

/** Gives the rows of the reply that has a receipt. */
export async function writePart(node: Api, part: Part) {
  await writeValues(node, part);
  await writeItems(node, part);
  await writeEdits(node, part);
  await writeAccounts(node, part);
  await node.rows(`CREATE (:${part}Cat {name: 'Tom', age: 3})
    -[:${part}Naps {hours: 2.0}]->(:${part}Box {w: 2, h: 3, tags: ['card']})`);
  for (const { create } of constraintsOf(part)) await node.rows(create);
  const { query, options } = receiptOf(part);
  return (await send(node, 'POST', '/api/cypher', { query }, options)).json.rows;
}

/** The last writes of all. `shiftMs` is how far the node's clock is ahead of ours. */
export async function writeEnd(node: Api, shiftMs: number) {
  const { lsn } = await send(node, 'POST', '/api/cypher', { query: 'CREATE (:Early)' });
  await sleep(50);
  const time = new Date(Date.now() + shiftMs).toISOString();
  await sleep(50);
  await node.rows('CREATE (:Late)');
  const create = 'CREATE (n:Last)-[r:LAST]->(n) RETURN id(n), id(r)';
  const [[lastNode, lastEdge]] = (await node.rows(create)) as number[][];
  await node.rows('MATCH (n:Last) DETACH DELETE n');
  return { beforeLate: { lsn, time }, lastIds: { node: lastNode, edge: lastEdge } };
}

async function writeValues(node: Api, part: Part) {
  await node.rows(`CREATE INDEX ${part}Values FOR (n:${part}Value) ON (n.value)`);
  const props = Object.entries(VALUES).map(
    ([name, value]) => `"props":{"name":"${name}","value":${value}}`,
  );
  const nodes = props.map((each) => `{"labels":["${part}Value"],${each}}`);
  const { json } = await send(node, 'POST', '/api/nodes/batch?tagged=true', `{"nodes":[${nodes}]}`);
  const edges = json.ids.map(
    (id: number, i: number) =>
      `{"from":${id},"to":${json.ids[0]},"label":"${part}Value",${props[i]}}`,
  );
  await send(node, 'POST', '/api/edges/batch?tagged=true', `{"edges":[${edges}]}`);
}

/** Half of the items are there when the indexes are built, and half are added to them. */
async function writeItems(node: Api, part: Part) {
  await node.rows(`CREATE (:${part}Hub {k: 0, title: 'Tromsø', ${part}Code: 7})`);
  const add = `MATCH (hub:${part}Hub) UNWIND range($first, $last) AS k
    CREATE (hub)-[r:${part}Has {k: k}]->(n:${part}Item ${ITEM}) SET n.id = id(n), r.id = id(r)`;
  await node.rows(add, { first: 1, last: ITEMS[part] / 2 });
  for (const { create } of indexesOf(part)) await node.rows(create);
  await send(node, 'POST', '/api/indexes', { property: `${part}Code` });
  await node.rows(add, { first: ITEMS[part] / 2 + 1, last: ITEMS[part] });
}

async function writeEdits(node: Api, part: Part) {
  const [label, gone] = [`${part}Edited`, `${part}Gone`];
  for (const query of [
    `CREATE (a:${label}:${gone} {old: 1})-[:${label} {old: 1}]->(a),
      (a)-[:${gone}]->(a), (a)-[:${gone}]->(:${gone} {v: [1, 2]})`,
    `CREATE INDEX ${gone}Range FOR (n:${gone}) ON (n.old)`,
    `CREATE VECTOR INDEX ${gone}Vector FOR (n:${gone}) ON (n.v)
      OPTIONS {indexConfig: {\`vector.dimensions\`: 2}}`,
    `CREATE CONSTRAINT ${gone}Unique FOR (n:${gone}) REQUIRE n.v IS UNIQUE`,
    `MATCH (n:${label})-[r:${label}]->() SET n = {kept: 1, removed: 1}, r = {kept: 2, removed: 2}`,
    `MATCH (n:${label})-[r:${label}]->() SET n += {added: 3, removed: null}, r += {added: 4, removed: null}`,
    `MATCH (n:${label}) SET n:\`${part} läbel\` REMOVE n:${gone}`,
    `DROP INDEX ${gone}Range`,
    `DROP INDEX ${gone}Vector`,
    `DROP CONSTRAINT ${gone}Unique`,
    `MATCH (n:${gone}) DETACH DELETE n`,
    `MATCH ()-[r:${gone}]->() DELETE r`,
  ])
    await node.rows(query);
}

async function writeAccounts(node: Api, part: Part) {
  for (const kind of [...ROLES, 'removed'] as const) {
    const { name, password, token } = accountOf(part, kind);
    const role = kind === 'removed' ? 'admin' : kind;
    await send(node, 'POST', '/api/users', { name, password, role });
    const expiry = role === 'writer' ? { expires_in_ms: 86_400_000 } : {};
    await send(node, 'POST', '/api/tokens', { name, token, role, ...expiry });
  }
  for (const kind of ['users', 'tokens'])
    await send(node, 'DELETE', `/api/${kind}/${accountOf(part, 'removed').name}`);
}

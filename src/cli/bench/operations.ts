/** The graph that the load works on, and the requests that make up the load. */
import { randomInt } from 'node:crypto';
import type { BenchRequest, Targets } from './targets.js';

/** Every node that the load makes has this label, so that it can be removed afterwards. */
export const LABEL = 'Bench';
const SEED_NODES = 1000;
const SEED_EDGES = 3000;
const MERGE_KEYS = 10_000;
const INDEXED = ['name', 'key'];

/** Gives a request. `seeds` are the IDs of nodes that every target has. */
export type RequestMaker = (seeds: readonly number[]) => BenchRequest;

export const WRITES: Readonly<Record<string, RequestMaker>> = {
  CreateNode: () => post('/api/nodes', person(`new${randomInt(2 ** 40)}`)),
  CreateEdge: (seeds) => post('/api/edges', edge(seeds)),
  MergeNode: () =>
    cypher(
      `MERGE (n:${LABEL} {key: $key}) ON CREATE SET n.hits = 1 ON MATCH SET n.hits = n.hits + 1`,
      {
        key: randomInt(MERGE_KEYS),
      },
    ),
  UpdateNode: (seeds) => ({
    method: 'PUT',
    path: `/api/nodes/${pick(seeds)}`,
    body: { props: { age: randomInt(100) } },
  }),
};

export const READS: Readonly<Record<string, RequestMaker>> = {
  PointRead: (seeds) => ({ method: 'GET', path: `/api/nodes/${pick(seeds)}` }),
  LabelScan: () => cypher(`MATCH (n:${LABEL}) RETURN n.name LIMIT 20`, {}),
  Traversal: (seeds) =>
    cypher('MATCH (a)-[:KNOWS]->()-[:KNOWS]->(c) WHERE id(a) = $id RETURN c.name LIMIT 20', {
      id: pick(seeds),
    }),
  Neighborhood: (seeds) => ({ method: 'GET', path: `/api/nodes/${pick(seeds)}/neighborhood` }),
  IndexedLookup: () =>
    cypher(`MATCH (n:${LABEL} {name: $name}) RETURN n`, { name: `seed${randomInt(SEED_NODES)}` }),
};

/** Makes the indexes, or drops those of an earlier run, and gives the seeds once every target has them. */
export async function seed(targets: Targets, indexes: boolean): Promise<number[]> {
  const write = (request: BenchRequest): ReturnType<Targets['send']> =>
    targets.send(targets.leader, request);
  for (const property of INDEXED) {
    const name = `bench_${property}`;
    const create = `CREATE INDEX ${name} IF NOT EXISTS FOR (n:${LABEL}) ON (n.${property})`;
    await write(cypher(indexes ? create : `DROP INDEX ${name} IF EXISTS`, {}));
  }
  const nodes = Array.from({ length: SEED_NODES }, (_, i) => person(`seed${i}`));
  const { ids } = JSON.parse((await write(post('/api/nodes/batch', { nodes }))).text) as {
    ids: number[];
  };
  const edges = Array.from({ length: SEED_EDGES }, () => edge(ids));
  const { lsn: minLsn } = await write(post('/api/edges/batch', { edges }));
  for (const url of targets.followers)
    await targets.send(url, { ...READS.PointRead!(ids), minLsn });
  return ids;
}

export function pick<Item>(items: readonly Item[]): Item {
  return items[randomInt(items.length)]!;
}

function person(name: string): object {
  return { labels: [LABEL], props: { name, age: randomInt(100), city: `city${randomInt(50)}` } };
}

function edge(seeds: readonly number[]): object {
  return {
    from: pick(seeds),
    to: pick(seeds),
    label: 'KNOWS',
    props: { since: randomInt(1990, 2030) },
  };
}

function post(path: string, body: object): BenchRequest {
  return { method: 'POST', path, body };
}

function cypher(query: string, params: object): BenchRequest {
  return post('/api/cypher', { query, params });
}

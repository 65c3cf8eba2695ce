import { quotedName } from '../api/graph.js';
import type { Catalog } from '../api/resources.js';

export interface Example {
  readonly title: string;
  readonly statement: string;
}

/** For the graph that `npm start` loads. */
const ISLANDS: readonly Example[] = [
  { title: 'The whole sea', statement: 'MATCH path = ()-->()\nRETURN path' },
  {
    title: 'Crossings from Gullhaven',
    statement:
      "MATCH (:Harbour {name: 'Gullhaven'})-[route:ROUTE]-(harbour)-[:ON]->(island)\nRETURN harbour.name AS harbour, island.name AS island, route.minutes AS minutes\nORDER BY minutes",
  },
  {
    title: 'The quickest way to Farlight',
    statement:
      "MATCH (a:Harbour {name: 'Tarwick'}), (b:Harbour {name: 'Farlight'})\nCALL algo.dijkstra(a, b, {type: 'ROUTE', weight: 'minutes', direction: 'both'}) YIELD path, cost\nRETURN path, cost AS minutes",
  },
  {
    title: 'The busiest harbours',
    statement:
      'MATCH (ferry:Ferry)-[:CALLS_AT]->(harbour)\nRETURN harbour.name AS harbour, collect(ferry.name) AS ferries, sum(ferry.seats) AS seats\nORDER BY seats DESC LIMIT 5',
  },
  {
    title: 'How a query is run',
    statement:
      "PROFILE MATCH (ferry:Ferry)-[:CALLS_AT]->()-[:ON]->(:Island {name: 'Skelvay'})\nRETURN DISTINCT ferry.name",
  },
];

const FIRST_STEPS: readonly Example[] = [
  {
    title: 'Create two nodes and an edge',
    statement:
      "CREATE path = (:Person {name: 'Ada'})-[:KNOWS {since: 2020}]->(:Person {name: 'Bo'})\nRETURN path",
  },
  { title: 'Work something out', statement: 'UNWIND range(1, 5) AS n\nRETURN n, n * n AS square' },
];

/** Each works on the graph that is there. */
export function examplesFor({ labels, types }: Catalog, isEmpty: boolean): readonly Example[] {
  if (['Harbour', 'Island', 'Ferry'].every((wanted) => labels.some(({ name }) => name === wanted)))
    return ISLANDS;
  if (isEmpty) return FIRST_STEPS;
  const node = labels[0] ? `(n:${quotedName(labels[0].name)})` : '(n)';
  const ofEdges = [
    { title: 'Some of the graph', statement: 'MATCH path = ()-->()\nRETURN path LIMIT 50' },
    {
      title: 'The best connected',
      statement: `MATCH ${node}\nRETURN n, COUNT { (n)--() } AS edges\nORDER BY edges DESC LIMIT 10`,
    },
  ];
  return [
    ...(types.length > 0 ? ofEdges : []),
    { title: 'Some nodes', statement: `MATCH ${node}\nRETURN n LIMIT 25` },
    {
      title: 'Nodes by label',
      statement: 'MATCH (n)\nRETURN labels(n) AS labels, count(*) AS nodes\nORDER BY nodes DESC',
    },
    {
      title: 'How a query is run',
      statement: `PROFILE MATCH ${node}-->(other)\nRETURN count(DISTINCT other)`,
    },
  ];
}

/**
 * The nine patterns of LSQB, the Labelled Subgraph Query Benchmark of the Linked Data Benchmark
 * Council (github.com/ldbc/lsqb, Apache-2.0), on a graph of our own making.
 *
 * A node of Kuzu's has one label. So there each kind of edge has a table, named for its type and
 * its ends, and the messages and their edges are loaded a second time, under `Message`.
 */
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { EDGES_PER_PERSON, lsqbGraph } from './lsqb-graph.js';
import type { EdgeSet } from './lsqb-graph.js';
import type { Benchmark } from './measure.js';
import { writeCsv } from './social.js';
import type { Table } from './social.js';
import { besideKuzu } from './workload.js';
import type { Workload } from './workload.js';

const EDGES = Number(process.env.GRAPHDB_BENCH_EDGES ?? 1_000_000);

const livesIn = (i: number) =>
  `MATCH (p${i}:Person)-[:Person_IS_LOCATED_IN_City]->(:City)-[:City_IS_PART_OF_Country]->(country)`;
const KNOWS = '-[:Person_KNOWS_Person]-';
const TAGGED_MESSAGE =
  '(:Tag)<-[:Message_HAS_TAG_Tag]-(m:Message)-[:Message_HAS_CREATOR_Person]->(:Person)';
const LIKED = '(m)<-[:Person_LIKES_Message]-(:Person)';
const ANSWERED = '(m)<-[:Comment_REPLY_OF_Message]-(:Comment)';
const OTHER_TAG = `MATCH (t1:Tag)<-[:Message_HAS_TAG_Tag]-(:Message)<-[:Comment_REPLY_OF_Message]-(c:Comment)
  -[:Comment_HAS_TAG_Tag]->(t2:Tag) WHERE t1 <> t2`;
const INTERESTS = `MATCH (p1:Person)${KNOWS}(:Person)${KNOWS}(p3:Person)-[:Person_HAS_INTEREST_Tag]->(:Tag) WHERE p1 <> p3`;

/**
 * With Kuzu's names for the types. Kuzu lets a pattern use an edge twice, but none of these can:
 * no edge is a loop, and the conditions of q5, q6, q8 and q9 keep apart the edges that could meet.
 */
const PATTERNS = [
  `MATCH (:Country)<-[:City_IS_PART_OF_Country]-(:City)<-[:Person_IS_LOCATED_IN_City]-(:Person)
    <-[:Forum_HAS_MEMBER_Person]-(:Forum)-[:Forum_CONTAINER_OF_Post]->(:Post)<-[:Comment_REPLY_OF_Post]-(:Comment)
    -[:Comment_HAS_TAG_Tag]->(:Tag)-[:Tag_HAS_TYPE_TagClass]->(:TagClass)`,
  `MATCH (p1:Person)${KNOWS}(p2:Person), (p1)<-[:Comment_HAS_CREATOR_Person]-(:Comment)
    -[:Comment_REPLY_OF_Post]->(:Post)-[:Post_HAS_CREATOR_Person]->(p2)`,
  `MATCH (country:Country) ${[1, 2, 3].map(livesIn).join(' ')} MATCH (p1)${KNOWS}(p2)${KNOWS}(p3)${KNOWS}(p1)`,
  `MATCH ${TAGGED_MESSAGE}, ${LIKED}, ${ANSWERED}`,
  OTHER_TAG,
  INTERESTS,
  `MATCH ${TAGGED_MESSAGE} OPTIONAL MATCH ${LIKED} OPTIONAL MATCH ${ANSWERED}`,
  `${OTHER_TAG} AND NOT (c)-[:Comment_HAS_TAG_Tag]->(t1)`,
  `${INTERESTS} AND NOT (p1)${KNOWS}(p3)`,
];

const idSpaceOf = (label: string) => (['Post', 'Comment'].includes(label) ? 'Message' : label);

/** The edges of one type whose ends are posts or comments at `end`, as one set. */
function ofMessages(edges: EdgeSet[], type: string, end: 'from' | 'to'): EdgeSet {
  const parts = edges.filter((set) => set.type === type && idSpaceOf(set[end]) === 'Message');
  return { ...parts[0], [end]: 'Message', pairs: parts.flatMap(({ pairs }) => pairs) };
}

export function lsqbWorkload(directory: string): Workload {
  const { nodes, edges } = lsqbGraph(Math.ceil(EDGES / EDGES_PER_PERSON));
  const folder = join(directory, 'lsqb');
  mkdirSync(folder, { recursive: true });
  const write = (name: string, header: string, rows: number, line: (i: number) => string) => {
    return { name, rows, path: writeCsv(join(folder, `${name}.csv`), header, rows, line) };
  };
  const nodeTable = (label: string, { first, count }): Table => ({
    ...write(label, `id:ID(${idSpaceOf(label)}){id-type:long}`, count, (i) => `${first + i}`),
    columns: { id: 'long' },
  });
  const edgeTable = ({ type, from, to, pairs }: EdgeSet): Table => {
    const header = `:START_ID(${idSpaceOf(from)}),:END_ID(${idSpaceOf(to)})`;
    const file = write(`${from}_${type}_${to}`, header, pairs.length, (i) => pairs[i].join());
    return { ...file, ends: [from, to], columns: {} };
  };
  const nodeTables = Object.entries(nodes).map(([label, ids]) => nodeTable(label, ids));
  const edgeTables = edges.map(edgeTable);
  const labelsOf = (label: string) => [...new Set([label, idSpaceOf(label)])];
  return {
    name: 'lsqb',
    importArguments: [
      ...nodeTables.flatMap(({ name, path }) => [
        path,
        ...labelsOf(name).flatMap((label) => ['--label', `${path}=${label}`]),
      ]),
      ...edgeTables.flatMap(({ path }, i) => [path, '--type', `${path}=${edges[i].type}`]),
    ],
    schema: [],
    kuzuTables: [
      ...nodeTables,
      ...edgeTables,
      nodeTable('Message', { first: 0, count: nodes.Post.count + nodes.Comment.count }),
      ...['HAS_TAG', 'HAS_CREATOR'].map((type) => edgeTable(ofMessages(edges, type, 'from'))),
      ...['LIKES', 'REPLY_OF'].map((type) => edgeTable(ofMessages(edges, type, 'to'))),
    ],
    queries: PATTERNS.map((pattern, i) => {
      const kuzu = `${pattern} RETURN count(*)`;
      return {
        name: `q${i + 1}`,
        kuzu,
        query: kuzu.replace(/\[:[A-Za-z]+_(\w+)_[A-Za-z]+\]/g, '[:$1]'),
      };
    }),
  };
}

export const lsqb: Benchmark = (directory) =>
  besideKuzu(directory, lsqbWorkload(directory), { mean: 1 });

import { expect, test } from 'vitest';
import { GraphDbError } from '../../src/base/errors.js';
import { PEOPLE, repeat, TestDatabase } from './support.js';

const SEED = Number(process.env.GRAPHDB_TEST_SEED ?? 1 + Math.floor(Math.random() * 2 ** 30));

/** Picks items with Lehmer's generator. */
function picker(seed: number) {
  let state = seed;
  return <Item>(items: readonly Item[]) => {
    state = (state * 48271) % 2147483647;
    return items[state % items.length]!;
  };
}

interface ModelNode {
  id: number;
  label: string;
  k: number;
}
interface ModelEdge {
  from: number;
  to: number;
  type: string;
}
interface NodeSpec {
  name: string;
  label: string | undefined;
  k: number | undefined;
}
interface HopSpec {
  arrow: '->' | '<-' | '--';
  type: string | undefined;
  length: readonly [number, number] | undefined;
}

/** Every match of a chain, by trying everything from left to right. */
function bruteForce(nodes: ModelNode[], edges: ModelEdge[], specs: NodeSpec[], hops: HopSpec[]) {
  const matches: number[][] = [];
  const visit = (id: number, found: number[], used: ModelEdge[]) => {
    const { name, label, k } = specs[found.length]!;
    const node = nodes[id - 1]!;
    if ((label ?? node.label) !== node.label || (k ?? node.k) !== node.k) return;
    if (found.some((other, i) => specs[i]!.name === name && other !== id)) return;
    if (found.length === hops.length) matches.push([...found, id]);
    else walk(id, 0, [...found, id], used);
  };
  const walk = (id: number, length: number, found: number[], used: ModelEdge[]) => {
    const { arrow, type, length: [min, max] = [1, 1] } = hops[found.length - 1]!;
    if (length >= min) visit(id, found, used);
    if (length === max) return;
    for (const edge of edges) {
      if (used.includes(edge) || (type ?? edge.type) !== edge.type) continue;
      const forward = arrow !== '<-' && edge.from === id;
      if (!forward && !(arrow !== '->' && edge.to === id)) continue;
      walk(forward ? edge.to : edge.from, length + 1, found, [...used, edge]);
    }
  };
  for (const { id } of nodes) visit(id, [], []);
  return matches;
}

function chainText(specs: NodeSpec[], hops: HopSpec[]) {
  const nodeText = ({ name, label, k }: NodeSpec) =>
    `(${name}${label ? `:${label}` : ''}${k === undefined ? '' : ` {k: ${k}}`})`;
  const hopText = ({ arrow, type, length }: HopSpec) => {
    const detail = `${type ? `:${type}` : ''}${length ? `*${length.join('..')}` : ''}`;
    return `${arrow === '<-' ? '<' : ''}-[${detail}]-${arrow === '->' ? '>' : ''}`;
  };
  return specs.map((spec, i) => (i > 0 ? hopText(hops[i - 1]!) : '') + nodeText(spec)).join('');
}

test(`patterns match as a brute-force search does, with and without indexes (seed ${SEED})`, async () => {
  const pick = picker(SEED);
  const ids = [1, 2, 3, 4, 5, 6];
  for (let round = 0; round < 8; round++) {
    const nodes = ids.map((id) => ({ id, label: pick(['A', 'B']), k: pick([0, 1]) }));
    const edges = Array.from({ length: 9 }, () => {
      return { from: pick(ids), to: pick(ids), type: pick(['R', 'S']) };
    });
    const parts = [
      ...nodes.map(({ id, label, k }) => `(n${id}:${label} {k: ${k}})`),
      ...edges.map(({ from, to, type }) => `(n${from})-[:${type}]->(n${to})`),
    ];
    const db = await TestDatabase.open(`CREATE ${parts.join()}`);
    if (round % 2 === 1) await db.graph.createIndex(pick(['A', null]), ['k']);
    for (let query = 0; query < 100; query++) {
      const hops = Array.from({ length: pick([0, 1, 2, 3]) }, () => ({
        arrow: pick(['->', '<-', '--'] as const),
        type: pick([undefined, 'R', 'S']),
        length: pick([undefined, undefined, [0, 1], [1, 3], [2, 2]] as const),
      }));
      const specs = Array.from({ length: hops.length + 1 }, () => ({
        name: pick(['a', 'b', 'c', 'd', 'e']),
        label: pick([undefined, undefined, 'A', 'B']),
        k: pick([undefined, undefined, undefined, 0, 1]),
      }));
      const returned = specs.map(({ name }) => `id(${name})`).join();
      const text = `MATCH ${chainText(specs, hops)} RETURN [${returned}]`;
      const expected = bruteForce(nodes, edges, specs, hops);
      expect((await db.column(text)).sort(), text).toEqual(expected.sort());
    }
  }
});

test(`mangled text gives rows or a query error (seed ${SEED})`, async () => {
  const pick = picker(SEED);
  const db = await TestDatabase.open(PEOPLE);
  const samples = [
    'MATCH p = ( a : Person ) - [ r * 1 .. 2 ] -> ( b ) WHERE NOT ( b ) --> ( a ) RETURN p , r',
    'MATCH ( a ) WITH DISTINCT a . age AS b , count ( * ) AS r ORDER BY b DESC LIMIT 2 RETURN *',
    "UNWIND [ 1 , 'x' , null ] AS a RETURN CASE a WHEN 1 THEN [ b IN [ a ] | b ] [ 0 ] END",
    'OPTIONAL MATCH ( a : City ) - [ r ] - ( b ) RETURN a , { k : keys ( r ) } , - b . age ^ 2',
    'MATCH ( a : ! City | % ) CALL ( a ) { MATCH ( a ) --> ( b ) RETURN b UNION RETURN 1 AS b } RETURN a { . name , b , . * }',
    'MATCH ( a ) , ( b WHERE b . age > 1 ) , p = shortestPath ( ( a ) - [ * ] - ( b ) ) RETURN COUNT { ( a ) --> { 1 , 2 } ( ) } , p',
    "CALL db . labels ( ) YIELD label AS a WHERE a =~ 'P.*' RETURN reduce ( b = '' , r IN [ a ] | b || r ) , date ( ) . year",
    'EXPLAIN MATCH ( a ) FOREACH ( b IN [ 1 ] | SET a [ b ] = b CREATE ( a ) - [ : R ] -> ( ) ) CALL { WITH a DELETE a }',
    'EXPLAIN CREATE CONSTRAINT a IF NOT EXISTS FOR ( a : L ) REQUIRE ( a . k , a . b ) IS UNIQUE',
    'SHOW INDEXES YIELD name AS a , type ORDER BY a WHERE a > type RETURN *',
    'EXPLAIN MERGE ( a { k : $p } ) ON CREATE SET a += { } REMOVE a : L DETACH DELETE a',
  ].map((text) => text.split(' '));
  const vocabulary = [...samples.flat(), '', '', '`', '"', '/*', '\\', '😀'];
  for (let i = 0; i < 6000; i++) {
    const words = pick(samples);
    const spots = [pick([...words.keys()]), pick([-1, pick([...words.keys()])])];
    const text = repeat(words.length, (at) => (spots.includes(at) ? pick(vocabulary) : words[at]!));
    await db.run(text, { p: 1 }).catch((error: unknown) => {
      expect(error, text).toBeInstanceOf(GraphDbError);
      if (error.code !== 'SemanticError') expect(error, text).toHaveProperty('position.line', 1);
    });
  }
});

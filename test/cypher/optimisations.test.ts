/** Random queries on random graphs: no index and no choice of the planner may change an answer. */
import { expect, test } from 'vitest';
import { toJson } from '../../src/values/json/writer.js';
import { Random, testSeed } from '../support/random.js';
import { flatten, repeat, TestDatabase } from './support.js';

const seed = testSeed();
const ROUNDS = Number(process.env.GRAPHDB_TEST_ROUNDS ?? 3);
const LONG = 'x'.repeat(520);
// prettier-ignore
const VALUES = [
  '1', '1.0', '2', '2', '3', '-0.5', '9007199254740993', '0.0 / 0.0', 'null', 'null', 'true', "''", "'a'", "'ab'", "'b'",
  `'${LONG}a'`, `'${LONG}b'`, `'${LONG}c'`, '[1]', '[1, 2]', '[1, null]', '{k: 1}', "date('2020-01-01')", "duration('P1D')",
];
const INDEXES = [
  [null, ['p']],
  ['A', ['p']],
  ['A', ['q']],
  ['B', ['q', 'p']],
  ['B', ['p']],
  [null, ['q']],
] as const;

function graphText(random: Random, size: number) {
  const labels = () =>
    ['A', 'B']
      .filter(() => random.chance(0.6))
      .map((label) => `:${label}`)
      .join('');
  const node = () => `(n${random.int(0, size - 1)})`;
  const nodes = repeat(
    size,
    (i) =>
      `(n${i}${labels()} {p: ${random.pick(VALUES)}, q: ${random.pick(['0', '1', '2', '3', 'null'])}})`,
    ',',
  );
  return `CREATE ${nodes}, ${repeat(Math.round(size * 1.5), () => `${node()}-[:${random.pick(['R', 'S'])} {w: ${random.int(0, 3)}}]->${node()}`, ',')}`;
}

/** Writes one query, keeping track of the nodes that are in scope. */
class QueryWriter {
  private nodes: string[] = [];
  private names = 0;
  private edges = 0;

  constructor(private readonly random: Random) {}

  query() {
    const { random } = this;
    const clauses = [
      random.chance(0.15) ? 'UNWIND [0, 1, 1, 2, 2, 3, null] AS u' : 'WITH 1 AS u',
      this.match(),
    ];
    if (random.chance(0.4)) clauses.push(random.pick(['', '', 'OPTIONAL ']) + this.match());
    if (random.chance(0.2))
      clauses.push(`WITH ${random.pick(['', 'DISTINCT '])}*, 0 AS z WHERE ${this.predicate()}`);
    const [a, b] = [random.pick(this.nodes), random.pick(this.nodes)];
    const key = `${a}.${random.pick(['p', 'q'])}`;
    const [direction, window] = [
      random.pick(['', ' DESC']),
      random.pick(['', ' LIMIT 3', ' SKIP 1 LIMIT 2']),
    ];
    const ending = random.pick([
      `RETURN u, ${this.nodes.map((node) => `id(${node})`)}`,
      `RETURN DISTINCT id(${a}) AS a, id(${b}) AS b`,
      `RETURN id(${a}), count(DISTINCT ${b}), max(${b}.q)`,
      'RETURN count(*)',
      `RETURN ${key} ORDER BY ${key}${direction}${window}`,
      `RETURN id(${a}) AS a, id(${b}) AS b ORDER BY ${key}${direction}, b, a${window}`,
    ]);
    return `${clauses.join(' ')} ${ending}`;
  }

  private match() {
    const { random } = this;
    const own: string[] = [];
    const patterns = repeat(
      this.nodes.length < 2 ? random.pick([1, 1, 2]) : 1,
      () => this.pattern(own),
      ', ',
    );
    const conditions = [
      ...own,
      ...Array.from({ length: random.pick([0, 1, 1, 2]) }, () => this.predicate()),
    ];
    return `MATCH ${patterns}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`;
  }

  private pattern(conditions: string[]) {
    const { random } = this;
    let text = this.node();
    for (let hops = random.pick([0, 1, 1, 2, 3]); hops > 0 && this.edges++ < 4; hops--) {
      const name = `r${this.names++}`;
      const length = random.pick(['', '', '', '', '*0..1', '*1..3', '*2', '*2..3', '*..2']);
      if (random.chance(0.25)) {
        const onWalk = [
          `all(e IN ${name} WHERE e.w > 0)`,
          `none(e IN ${name} WHERE e.w = u)`,
          `size(${name}) < 3`,
        ];
        conditions.push(
          random.pick(length ? onWalk : [`${name}.w > 1`, `id(${name}) IN [1, 2, 3, 4, 4]`]),
        );
      }
      const [left, right] = random.pick([
        ['-', '->'],
        ['<-', '-'],
        ['-', '-'],
      ]);
      text += `${left}[${name}${random.pick(['', '', ':R', ':S', ':R|S', ':!R'])}${length}]${right}${this.node()}`;
    }
    if (!random.chance(0.1)) return text;
    const path = `p${this.names++}`;
    conditions.push(
      random.pick([
        `all(n IN nodes(${path}) WHERE n.q < 3)`,
        `none(e IN relationships(${path}) WHERE e.w = 0)`,
      ]),
    );
    return `${path} = ${text}`;
  }

  private node() {
    const { random, nodes } = this;
    const name = nodes.length > 0 && random.chance(0.25) ? random.pick(nodes) : `n${this.names++}`;
    if (!nodes.includes(name)) nodes.push(name);
    return `(${name}${random.pick(['', '', ':A', ':A', ':B', ':A:B', ':A|B'])}${random.chance(0.15) ? ` {q: ${random.pick(['1', 'u'])}}` : ''})`;
  }

  private predicate() {
    const { random, nodes } = this;
    const [a, b] = [random.pick(nodes), random.pick(nodes)];
    const value = () => random.pick(VALUES);
    const compare = () => random.pick(['<', '<=', '>', '>=', '=', '=']);
    return random.pick([
      `${a}.p ${compare()} ${value()}`,
      `${value()} ${compare()} ${a}.p`,
      `${a}.q ${compare()} ${random.pick(['1', '2', 'u'])}`,
      `0 < ${a}.q <= 2`,
      `${a}.q = 1 AND ${a}.p ${compare()} ${value()}`,
      `${a}.p IN [${value()}, ${value()}, ${value()}]`,
      `(${a}.p = ${value()} OR ${a}.p = ${b}.q)`,
      `${a}.p STARTS WITH ${random.pick(["''", "'a'", `'${LONG}'`, `'${LONG}b'`, '1'])}`,
      `${a}.p IS NOT NULL`,
      `${a}.p = ${b}.p`,
      `${a}.q = ${b}.q + 1`,
      `${a} = ${b}`,
      `id(${a}) IN [1, 2.0, 2, '3', 99]`,
      `NOT (${a})-[:R*1..4]-(${b})`,
      `EXISTS { (x:A) WHERE x.q = ${a}.q }`,
      `COUNT { (${a})--()--(:B) } > 1`,
    ]);
  }
}

/** Equivalent numbers may stand for one another in a sorted list. */
async function answer(db: TestDatabase, text: string) {
  const { rows, plan } = await db.run(text);
  const lines = rows.map((row) => toJson(row).replace('1.0', '1'));
  return { lines: text.includes('ORDER BY') ? lines : lines.sort(), plan };
}

test(
  `the planner's choices, and indexes, change no answer (seed ${seed})`,
  { timeout: ROUNDS * 20_000 },
  async () => {
    const random = new Random(seed);
    const operators = new Set<string>();
    for (let round = 0; round < ROUNDS; round++) {
      const graph = graphText(random, random.pick([6, 12]));
      const [plain, indexed] = [await TestDatabase.open(graph), await TestDatabase.open(graph)];
      for (const [label, properties] of INDEXES)
        if (random.chance(0.7)) await indexed.graph.createIndex(label, [...properties]);
      for (let i = 0; i < 150; i++) {
        const text = new QueryWriter(random).query();
        const expected = (await answer(plain, `CYPHER planner=literal ${text}`)).lines;
        const { lines, plan } = await answer(
          random.chance(0.8) ? indexed : plain,
          `PROFILE ${text}`,
        );
        if (lines.join() !== expected.join())
          expect(lines, `${text}\n${graph}`.replaceAll(LONG, 'x…')).toEqual(expected);
        for (const { operator } of flatten(plan!)) operators.add(operator);
      }
    }
    for (const used of [
      'NodeIndexSeek',
      'NodeIndexSeekByRange',
      'ValueHashJoin',
      'PruningVarLengthExpand',
    ]) {
      expect(operators).toContain(used);
    }
  },
);

test(
  `shortest paths and distinct ends agree with a search of every trail (seed ${seed})`,
  { timeout: ROUNDS * 20_000 },
  async () => {
    const random = new Random(seed);
    for (let round = 0; round < ROUNDS; round++) {
      const db = await TestDatabase.open(graphText(random, 6));
      for (let i = 0; i < 20; i++) {
        const [left, right] = random.pick([
          ['-', '->'],
          ['<-', '-'],
          ['-', '-'],
        ]);
        const hop = (lengths: string[]) =>
          `(a)${left}[${random.pick(['', ':R'])}*${random.pick(lengths)}]${right}(b)`;
        const ends = `MATCH ${hop(['', '0..', '..2', '..3', '..4', '2..', '3..4', '2..1'])} RETURN DISTINCT id(a), id(b)`;
        expect((await answer(db, ends)).lines, ends).toEqual(
          (await answer(db, `CYPHER planner=literal ${ends}`)).lines,
        );

        const pattern = hop(['', '..3', '0..']);
        const condition = random.pick([
          'true',
          'length(p) > 2',
          'all(r IN relationships(p) WHERE r.w > 0)',
          'none(n IN nodes(p) WHERE n.q = 1)',
          'any(n IN nodes(p) WHERE n:B)',
        ]);
        const where = `WHERE (a <> b OR length(p) = 0) AND ${condition}`;
        const shown = 'RETURN id(a), id(b), [r IN relationships(p) | id(r)]';
        const every = `CYPHER planner=literal MATCH p = ${pattern} ${where} WITH a, b, collect(p) AS ps, min(length(p)) AS least
        UNWIND [p IN ps WHERE length(p) = least] AS p ${shown}`;
        const expected = (await answer(db, every)).lines;
        expect(
          (await answer(db, `MATCH p = allShortestPaths(${pattern}) ${where} ${shown}`)).lines,
          every,
        ).toEqual(expected);
        const { lines } = await answer(db, `MATCH p = shortestPath(${pattern}) ${where} ${shown}`);
        expect(expected).toEqual(expect.arrayContaining(lines));
        expect(lines.map((line) => line.slice(0, 5))).toEqual([
          ...new Set(expected.map((line) => line.slice(0, 5))),
        ]);
      }
    }
  },
);

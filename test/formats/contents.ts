/**
 * What the fixtures hold. The release has written this, so a change here needs new fixtures.
 *
 * Everything is there twice, in two parts whose names begin its labels, types and other names. The
 * first part is in the store and in the early backup. The second is only in the WAL and its archive.
 */
export const PARTS = ['Stored', 'Logged'] as const;
export type Part = (typeof PARTS)[number];

/** Both fill several pages of a set. Over 500 vectors, a search follows the links of the index. */
export const ITEMS: Record<Part, number> = { Stored: 520, Logged: 140 };

const tagged = (type: string, value: string) => `{"$type":"${type}","_value":"${value}"}`;

/** As tagged JSON. Each is the `value` of a node and of an edge, which have its `name`. */
export const VALUES: Record<string, string> = {
  true: 'true',
  false: 'false',
  zero: '0',
  negative: '-129',
  past32Bits: '4294967296',
  past53Bits: '9007199254740993',
  largest: '9223372036854775807',
  smallest: '-9223372036854775808',
  fraction: '0.1',
  wholeFloat: '1.0',
  negativeZero: '-0.0',
  tinyFloat: '5e-324',
  notANumber: tagged('Float', 'NaN'),
  infinity: tagged('Float', 'Infinity'),
  negativeInfinity: tagged('Float', '-Infinity'),
  emptyText: '""',
  text: '"Tromsø, \\"東京\\"\\r\\n😀"',
  formula: '"=1+1"',
  nul: '"a\\u0000b"',
  loneSurrogate: '"\\ud800x"',
  byteOrderMark: '"\\ufeffx"',
  longerThanAnIndexKey: `"${'long '.repeat(200)}"`,
  longerThanABlock: `"${'longer '.repeat(10_000)}"`,
  date: tagged('Date', '1871-05-17'),
  localTime: tagged('LocalTime', '23:59:59.999999999'),
  time: tagged('Time', '12:30:15-03:30'),
  localDateTime: tagged('LocalDateTime', '2031-05-17T14:30:01.500'),
  offsetDateTime: tagged('DateTime', '1969-12-31T23:59:59+05:45'),
  zonedDateTime: tagged('DateTime', '2024-10-27T02:30:01+01:00[Europe/Oslo]'),
  duration: tagged('Duration', 'P1Y2M3DT4H5M6.000000007S'),
  negativeDuration: tagged('Duration', 'P-1M-2D'),
  flatPoint: tagged('Point', 'SRID=7203;POINT (1.5 -2.5)'),
  spacePoint: tagged('Point', 'SRID=9157;POINT Z (1.5 2.5 3.5)'),
  place: tagged('Point', 'SRID=4326;POINT (10.75 59.9)'),
  placeWithHeight: tagged('Point', 'SRID=4979;POINT Z (10.75 59.9 23.5)'),
  emptyBytes: tagged('Bytes', ''),
  bytes: tagged('Bytes', 'AAH+/w=='),
  emptyList: '[]',
  integers: '[1,2,3]',
  floats: '[1.0,2.5]',
  texts: '["a;b",""]',
  mixedList: `[1,1.0,"1",null,[true],${tagged('Date', '2000-02-29')}]`,
  emptyMap: '{}',
  map: `{"":1,"__proto__":2.0,"inner":{"list":[{"bytes":${tagged('Bytes', 'AA==')}}]}}`,
};

/** The `k`th item has these properties, and an edge from its part's hub. */
export const ITEM = `{k: k, row: k / 10, column: k % 10, text: 'item w' + toString(k),
  at: point({x: k, y: -k}), direction: [cos(k / 100.0), sin(k / 100.0)], position: [k, k % 7]}`;

const vectorOptions = (similarity: string) =>
  `OPTIONS {indexConfig: {\`vector.dimensions\`: 2, \`vector.similarity_function\`: '${similarity}'}}`;

/** Each query gives `k` of the items in `finds`, and must go through the index. */
export const indexesOf = (part: Part) => [
  {
    name: `${part}Range`,
    create: `CREATE INDEX ${part}Range FOR (n:${part}Item) ON (n.k)`,
    query: `MATCH (n:${part}Item) WHERE 126 < n.k <= 129 RETURN n.k ORDER BY n.k`,
    finds: [127, 128, 129],
  },
  {
    name: `${part}Composite`,
    create: `CREATE INDEX ${part}Composite FOR (n:${part}Item) ON (n.row, n.column)`,
    query: `MATCH (n:${part}Item {row: 13, column: 7}) RETURN n.k`,
    finds: [137],
  },
  {
    name: `${part}Point`,
    create: `CREATE POINT INDEX ${part}Point FOR (n:${part}Item) ON (n.at)`,
    query: `MATCH (n:${part}Item) WHERE point.distance(n.at, point({x: 50, y: -50})) < 2
      RETURN n.k ORDER BY n.k`,
    finds: [49, 50, 51],
  },
  {
    name: `${part}Text`,
    create: `CREATE FULLTEXT INDEX ${part}Text FOR (n:${part}Item|${part}Hub) ON EACH [n.text, n.title]`,
    query: `CALL db.index.fulltext.queryNodes('${part}Text', '"item w77" OR tromso') YIELD node
      RETURN node.k ORDER BY node.k`,
    finds: [0, 77],
  },
  {
    name: `${part}Cosine`,
    create: `CREATE VECTOR INDEX ${part}Cosine FOR (n:${part}Item) ON (n.direction) ${vectorOptions('cosine')}`,
    query: `CALL db.index.vector.queryNodes('${part}Cosine', 3, [9 * cos(1.002), 9 * sin(1.002)])
      YIELD node RETURN node.k`,
    finds: [100, 101, 99],
  },
  {
    name: `${part}Euclidean`,
    create: `CREATE VECTOR INDEX ${part}Euclidean FOR (n:${part}Item) ON (n.position) ${vectorOptions('euclidean')}`,
    query: `CALL db.index.vector.queryNodes('${part}Euclidean', 3, [31.2, 3]) YIELD node RETURN node.k`,
    finds: [31, 32, 30],
  },
];

/** A part has one cat, which naps in one box. Each `breach` breaks its own constraint and no other. */
export function constraintsOf(part: Part) {
  const [cat, box, naps] = [`${part}Cat`, `${part}Box`, `${part}Naps`];
  const [onCat, onBox, onNap] = [`(n:${cat})`, `(n:${box})`, `()-[r:${naps}]-()`];
  const nap = `MATCH ()-[r:${naps}]->()`;
  return [
    ['Unique', onCat, 'n.name IS UNIQUE', `CREATE (:${cat} {name: 'Tom', age: 1})`],
    ['UniquePair', onBox, '(n.w, n.h) IS UNIQUE', `CREATE (:${box} {w: 2, h: 3})`],
    ['Required', onCat, 'n.age IS NOT NULL', `CREATE (:${cat} {name: 'Kit'})`],
    ['Typed', onCat, 'n.age IS :: INTEGER', `MATCH ${onCat} SET n.age = 3.0`],
    [
      'TypedChoice',
      onBox,
      'n.tags IS :: STRING | LIST<STRING NOT NULL>',
      `MATCH ${onBox} SET n.tags = [1]`,
    ],
    ['Only', onCat, 'ONLY (n.name, n.age)', `MATCH ${onCat} SET n.wings = 2`],
    ['EdgeRequired', onNap, 'r.hours IS NOT NULL', `${nap} REMOVE r.hours`],
    ['EdgeTyped', onNap, 'r.hours IS :: FLOAT', `${nap} SET r.hours = 2`],
    ['EdgeOnly', onNap, 'ONLY (r.hours)', `${nap} SET r.dreams = 1`],
    [
      'Ends',
      `(a)-[r:${naps}]->(b)`,
      `a:${cat} AND b:${box}`,
      `MATCH ${onCat} CREATE (n)-[:${naps} {hours: 1.0}]->(n)`,
    ],
  ].map(([name, pattern, demand, breach]) => ({
    name: part + name,
    create: `CREATE CONSTRAINT ${part}${name} FOR ${pattern} REQUIRE ${demand}`,
    breach,
  }));
}

export const ADMIN_PASSWORD = 'the first password';
export const CLUSTER_SECRET = 'a secret that only these tests use';
export const ROLES = ['reader', 'writer', 'admin'] as const;

/** A part has a user and a token of each role, and one of each that was `removed`. */
export function accountOf(part: Part, kind: (typeof ROLES)[number] | 'removed' | 'expired') {
  const name = `${part}-${kind}`;
  const token = `gdb_${Buffer.from(name.padEnd(32, '.')).toString('base64url')}`;
  return { name, password: `pässword of ${name}`, token };
}

/** A write that was sent with an `Idempotency-Key`. Its receipt holds a node, an edge and a path. */
export const receiptOf = (part: Part) => ({
  query: `CREATE p = (n:${part}Once {on: date('2031-05-17')})-[r:${part}Once {w: 1.0}]->(n)
    RETURN n, r, p, randomUUID() AS uuid`,
  options: { headers: { 'idempotency-key': `${part} key` } },
});

/** What only the release could tell. Each fixture of a database has it as `facts.json`. */
export interface Facts {
  /** The rows of the reply to each part's `receiptOf`. */
  replies: Record<Part, unknown>;
  /** The highest IDs that were given out. That node and that edge were then deleted. */
  lastIds: { node: number; edge: number };
  /** A point after both parts, and before the last write, which made a node with the label `Late`. */
  beforeLate: { lsn: number; time: string };
}

/** The graph of the typed dump, which cannot hold the one above. */
export const TYPED_GRAPH = `CREATE (:cat {name: 'Tom', age: 3, tame: true})-[:naps_in {hours: 2.0}]->(:box)`;

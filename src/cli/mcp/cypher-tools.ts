import { z } from 'zod';
import { GraphDbError } from '../../base/errors.js';
import { Pacer } from '../../base/pacer.js';
import { cypherName } from '../../base/text.js';
import { QueryEngine } from '../../cypher/index.js';
import { ENTITY_LABEL, ID_KEY } from '../../entities/identity.js';
import type { JsonObject } from '../../values/json/writer.js';
import type { ValueMap } from '../../values/value.js';
import { anyObject, listing, tool } from './tool.js';
import type { Call, Tool } from './tool.js';

/** The keys and ends that `schema` shows are those of this many nodes or edges of each kind. */
const SAMPLE = 100;
const MAX_SHOWN_KEYS = 50;

/** Tells whether a statement writes, before it is sent anywhere. */
const checker = new QueryEngine();

export const CYPHER_TOOLS: readonly Tool[] = [
  tool({
    name: 'cypher',
    description:
      `Run one Cypher statement, in Neo4j's dialect. A node that add_node made has the label ${ENTITY_LABEL}, ` +
      `its ID in the property ${ID_KEY}, and its type as another label. An edge's label is its relationship type.`,
    input: z.strictObject({
      query: z.string(),
      params: anyObject('The values of $names in the query'),
    }),
    effect: 'any',
    async run({ query, params }, call) {
      const { type, mode } = await checker.prepare(query, new Pacer());
      const changes = type !== 'r' && mode !== 'explain';
      if (call.isReadOnly && changes)
        throw new GraphDbError('ReadOnly', 'This server is read-only, and the statement writes.');
      if (!changes && mode === 'run') return listing('rows', call.rows(query, params));
      const result = await call.run(query, params);
      const rows = await listing('rows', result.get('rows') as ValueMap[]);
      return { ...rows, stats: result.get('stats'), plan: result.get('plan') };
    },
  }),
  tool({
    name: 'schema',
    description: `Describe the graph: its labels and relationship types, with counts and with the keys of ${SAMPLE} of each, and its indexes.`,
    input: z.strictObject({}),
    effect: 'reads',
    async run(_, call) {
      const parts: JsonObject[] = [
        await listing(
          'labels',
          describeEach(call, 'db.labels', (name) => `(x:${name})`, []),
        ),
        await listing(
          'types',
          describeEach(call, 'db.relationshipTypes', (name) => `(a)-[x:${name}]->(b)`, ENDS),
        ),
        await listing(
          'indexes',
          call.rows('SHOW INDEXES YIELD name, type, labelsOrTypes, properties'),
        ),
        await listing(
          'constraints',
          call.rows('SHOW CONSTRAINTS YIELD name, type, labelsOrTypes, properties'),
        ),
      ];
      return Object.assign({}, ...parts) as JsonObject;
    },
  }),
];

const ENDS = [
  ['from', 'labels(a)'],
  ['to', 'labels(b)'],
] as const;

async function* describeEach(
  call: Call,
  procedure: string,
  patternOf: (name: string) => string,
  more: readonly (readonly [column: string, list: string])[],
): AsyncGenerator<ValueMap, void> {
  for await (const row of call.rows(`CALL ${procedure}()`)) {
    const [name] = row.values();
    const match = `MATCH ${patternOf(cypherName(name as string))}`;
    const columns = [['keys', 'keys(x)'], ...more].map(
      ([column, list]) =>
        `COLLECT { ${match} WITH * LIMIT ${SAMPLE} UNWIND ${list} AS each RETURN DISTINCT each LIMIT ${MAX_SHOWN_KEYS} } AS ${column}`,
    );
    yield await call.row(
      `${match} WITH count(*) AS count RETURN $name AS name, count, ${columns.join(', ')}`,
      { name },
    );
  }
}

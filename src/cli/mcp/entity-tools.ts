/** The tools that name nodes by their callers' IDs. Each is one statement, and so atomic. */
import { z } from 'zod';
import { codeOf, GraphDbError, quote } from '../../base/errors.js';
import { cypherName } from '../../base/text.js';
import { creationOf } from '../../cypher/commands/schema-text.js';
import {
  checkOwnProps,
  entity,
  ENTITY_LABEL,
  ID_CONSTRAINT,
  ID_KEY,
  idOf,
  typeAmong,
  typeLabel,
  withoutId,
} from '../../entities/identity.js';
import { Fields } from '../../values/fields.js';
import type { JsonObject } from '../../values/json/writer.js';
import { fromProps } from '../../values/plain.js';
import type { Value, ValueMap } from '../../values/value.js';
import { anyObject, Cut, listing, MAX_ITEMS, tool } from './tool.js';
import type { Call, Tool } from './tool.js';

/** The time limit of a path search. Calls run one at a time, so later ones wait for it. */
const PATH_SEARCH_MS = 10_000;
const ARROWS = { out: ['-', '->'], in: ['<-', '-'], both: ['-', '-'] } as const;
const ENDS = `OPTIONAL MATCH ${entity('a', '$from')} OPTIONAL MATCH ${entity('b', '$to')}`;
const HAS_ENDS = 'a IS NOT NULL AS from, b IS NOT NULL AS to';

const name = (meaning: string): z.ZodString => z.string().min(1).describe(meaning);
const props = anyObject('Properties, with any JSON values');
const ends = {
  from: name('The ID of the node at the start'),
  to: name('The ID of the node at the end'),
};
const label = name("The edge's label, such as depends_on");

export const ENTITY_TOOLS: readonly Tool[] = [
  tool({
    name: 'add_node',
    description: 'Add a node under an ID of your choice. It is an error if the ID is taken.',
    input: z.strictObject({
      id: name('A unique ID, such as file:main.ts'),
      type: name('What kind of thing it is').optional(),
      props,
    }),
    effect: 'adds',
    async run({ id, type, props = {} }, call) {
      checkOwnProps(fromProps(props));
      const create = `CREATE (:${ENTITY_LABEL}${typeLabel(type)} $props)`;
      await call.run(creationOf(ID_CONSTRAINT, true)!);
      await call.run(create, { props: { [ID_KEY]: id, ...props } }).catch((error: unknown) => {
        const isTaken =
          codeOf(error) === 'ConstraintVerificationFailed' &&
          String(error).includes(quote(ENTITY_LABEL));
        throw isTaken
          ? new GraphDbError('Conflict', `The node ${quote(id)} already exists.`)
          : error;
      });
      return { added: { id, type } };
    },
  }),
  tool({
    name: 'add_edge',
    description:
      'Add a directed edge between two nodes. It is an error if one with that label is there.',
    input: z.strictObject({ ...ends, label, props }),
    effect: 'adds',
    async run({ from, to, label, props = {} }, call) {
      const type = cypherName(label);
      const row = await call.row(
        `${ENDS} WITH a, b, a IS NOT NULL AND b IS NOT NULL AND NOT EXISTS { (a)-[:${type}]->(b) } AS isNew
         FOREACH (once IN CASE WHEN isNew THEN [1] ELSE [] END | CREATE (a)-[:${type} $props]->(b))
         RETURN ${HAS_ENDS}, isNew`,
        { from, to, props },
      );
      checkEnds(row, { from, to });
      if (row.get('isNew')) return { added: { from, to, label } };
      throw new GraphDbError('Conflict', `${edgeName(from, to, label)} already exists.`);
    },
  }),
  tool({
    name: 'delete_node',
    description: 'Delete a node and all its edges.',
    input: z.strictObject({ id: name("The node's ID") }),
    effect: 'deletes',
    async run({ id }, call) {
      const stats = await statsOf(call, `MATCH ${entity('n', '$id')} DETACH DELETE n`, { id });
      if (stats.natural('nodesDeleted') === 0) throw noNode(id);
      return { deleted: { id }, edges_deleted: stats.natural('edgesDeleted') };
    },
  }),
  tool({
    name: 'delete_edge',
    description: 'Delete the edge with a label from one node to another.',
    input: z.strictObject({ ...ends, label }),
    effect: 'deletes',
    async run({ from, to, label }, call) {
      const pattern = `${entity('a', '$from')}-[r:${cypherName(label)}]->${entity('b', '$to')}`;
      const stats = await statsOf(call, `MATCH ${pattern} DELETE r`, { from, to });
      if (stats.natural('edgesDeleted') > 0) return { deleted: { from, to, label } };
      throw new GraphDbError('NotFound', `${edgeName(from, to, label)} does not exist.`);
    },
  }),
  tool({
    name: 'query_neighbors',
    description: 'List the nodes one edge away from a node, each with the edges that lead to it.',
    input: z.strictObject({
      node: name("The node's ID"),
      direction: z.enum(['in', 'out', 'both']).default('both'),
      label: name('Only edges with this label').optional(),
    }),
    effect: 'reads',
    async run({ node, direction, label }, call) {
      const [left, right] = ARROWS[direction];
      const hop = `${left}[r${label === undefined ? '' : `:${cypherName(label)}`}]${right}`;
      await checkNodes(call, node, node);
      const rows = call.rows(
        `MATCH ${entity('n', '$node')}${hop}(m) WITH DISTINCT n, m LIMIT ${MAX_ITEMS + 1}
         RETURN m, [(n)${hop}(m) | {label: type(r), direction: CASE WHEN startNode(r) = n AND $direction <> 'in' THEN 'out' ELSE 'in' END,
                                    props: properties(r)}] AS edges`,
        { node, direction },
      );
      return listing('neighbors', rows, (row) => ({
        ...nodeJson(row.get('m')),
        edges: row.get('edges'),
      }));
    },
  }),
  tool({
    name: 'query_paths',
    description:
      'List the paths along outgoing edges from one node to another, shortest first. None repeats a node.',
    input: z.strictObject({
      ...ends,
      max_depth: z.int().min(1).max(10).default(4).describe('The most edges'),
    }),
    effect: 'reads',
    async run({ from, to, max_depth: most }, call) {
      await checkNodes(call, from, to);
      return listing('paths', pathsByLength(call, { from, to }, most), (row) =>
        pathJson(new Fields(row.get('path'))),
      );
    },
  }),
  tool({
    name: 'query_find',
    description:
      'Find the nodes that have a type, or the given values in their properties, or both.',
    input: z.strictObject({ type: name("The nodes' type").optional(), props }),
    effect: 'reads',
    run({ type, props = {} }, call) {
      const tests = Object.keys(props).map((key, i) => `${cypherName(key)}: $values[${i}]`);
      if (type === undefined && tests.length === 0)
        throw new GraphDbError('BadRequest', 'Give a type, or props with at least one property.');
      const query = `MATCH (n${typeLabel(type)} {${tests.join(', ')}}) RETURN n LIMIT ${MAX_ITEMS + 1}`;
      return listing('nodes', call.rows(query, { values: Object.values(props) }), (row) =>
        nodeJson(row.get('n')),
      );
    },
  }),
];

/**
 * Searches one length at a time, so that longer paths are sought only if the reply has room for
 * them.
 */
async function* pathsByLength(
  call: Call,
  ids: object,
  most: number,
): AsyncGenerator<ValueMap | Cut, void> {
  const query = `MATCH ${entity('a', '$from')}, ${entity('b', '$to')}
    CALL algo.allPaths(a, b, {maxDepth: $length}) YIELD path
    WITH path WHERE length(path) = $length RETURN path LIMIT ${MAX_ITEMS + 1}`;
  const late = AbortSignal.timeout(PATH_SEARCH_MS);
  const bounded = call.until(late);
  for (let length = 0; length <= most; length++) {
    try {
      yield* bounded.rows(query, { ...ids, length });
    } catch (error) {
      if (!late.aborted) throw error;
      yield new Cut(`The search ran out of time. Paths of ${length} or more edges may be missing.`);
      return;
    }
  }
}

async function statsOf(call: Call, query: string, params: object): Promise<Fields> {
  return new Fields((await call.run(query, params)).get('stats'));
}

async function checkNodes(call: Call, from: string, to: string): Promise<void> {
  checkEnds(await call.row(`${ENDS} RETURN ${HAS_ENDS}`, { from, to }), { from, to });
}

function checkEnds(row: ValueMap, ids: Record<'from' | 'to', string>): void {
  for (const [end, id] of Object.entries(ids)) if (!row.get(end)) throw noNode(id);
}

/** A node that Cypher made may have no ID of this kind. It is then known by its `id()`. */
function identityOf(node: Fields): JsonObject {
  const id = idOf({ labels: node.strings('labels'), props: node.object('props') });
  return id === undefined ? { node_id: node.natural('id') } : { id };
}

function nodeJson(value: Value | undefined): JsonObject {
  const node = new Fields(value);
  const identity = identityOf(node);
  const all = node.object('props');
  return {
    ...identity,
    type: typeAmong(node.strings('labels')),
    props: 'id' in identity ? withoutId(all) : all,
  };
}

function pathJson(path: Fields): JsonObject {
  const nodes = path.objects('nodes').map((node) => Object.values(identityOf(node))[0] ?? null);
  const edges = path
    .objects('edges')
    .map((edge, i) => ({ from: nodes[i], to: nodes[i + 1], label: edge.string('label') }));
  return { nodes, edges };
}

function edgeName(from: string, to: string, label: string): string {
  return `The edge ${quote(label)} from ${quote(from)} to ${quote(to)}`;
}

function noNode(id: string): GraphDbError {
  return new GraphDbError('NotFound', `The node ${quote(id)} does not exist.`);
}

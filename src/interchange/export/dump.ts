/** A typed dump. A type that no constraints declare in full takes its shape from its first node or edge. */
import { messageOf, quote } from '../../base/errors.js';
import type { IndexSpec } from '../../storage/graph/schema.js';
import { Fields } from '../../values/fields.js';
import { parseJson } from '../../values/json/parser.js';
import { toJson } from '../../values/json/writer.js';
import { typeOf } from '../../values/value.js';
import { checkShape, dumpSchemaJson, dumpSchemaOf, dumpTypeOf } from '../dump.js';
import type { DumpSchema, Shape } from '../dump.js';
import { IdMap } from '../id-map.js';
import { parseIndexRecord } from '../index-record.js';
import type { Kind } from '../records.js';
import { rowIn } from './spool.js';
import type { Row, Spool } from './spool.js';

const SECTIONS = [
  ['node', 'nodes', 'nodes'],
  ['edge', 'edges', 'relationships'],
] as const;

/** IDs count from 0, and those of edges follow those of nodes. */
export async function* dumpText(spool: Spool): AsyncGenerator<string, void> {
  const { schema, lastNode } = await survey(spool);
  yield `{\n"schema": ${toJson(dumpSchemaJson(schema))}`;
  for (const [type, , section] of SECTIONS) {
    const textOf = (line: string): string => {
      const { ids, labels, props } = rowIn(line, type);
      const [source, target] = ids.slice(1).map((id) => String(id - 1));
      const record = {
        type: labels[0],
        source,
        target,
        properties: props.size > 0 ? props : undefined,
      };
      return `"${ids[0]! - 1 + (type === 'edge' ? lastNode : 0)}": ${toJson(record)}`;
    };
    yield `,\n"${section}": {`;
    let separator = '\n';
    for await (const lines of spool.lines(type)) {
      yield separator + lines.map(textOf).join(',\n');
      separator = ',\n';
    }
    yield '\n}';
  }
  yield '\n}\n';
}

/** Throws at the first record that a dump cannot hold. */
async function survey(spool: Spool): Promise<{ schema: DumpSchema; lastNode: number }> {
  const constraints: IndexSpec[] = [];
  for await (const lines of spool.lines('index'))
    constraints.push(...lines.map((line) => parseIndexRecord(new Fields(parseJson(line)))));
  const schema = dumpSchemaOf(constraints);
  const typeNumbers = new Map<string, number>();
  const typeNames: string[] = [];
  const nodeTypes = new IdMap();
  let lastNode = 0;
  try {
    for (const [type, kind] of SECTIONS) {
      for await (const lines of spool.lines(type)) {
        for (const row of lines.map((line) => rowIn(line, type))) {
          const [id = 0, ...ends] = row.ids;
          try {
            fit(
              row,
              kind,
              ends.map((end) => typeNames[nodeTypes.get({ space: '', key: end })!]!),
              schema,
            );
          } catch (cause) {
            throw new Error(`The ${type} ${id} does not fit a typed dump: ${messageOf(cause)}.`, {
              cause,
            });
          }
          if (type === 'edge') continue;
          const label = row.labels[0]!;
          if (!typeNumbers.has(label)) typeNumbers.set(label, typeNames.push(label) - 1);
          lastNode = id;
          nodeTypes.set({ space: '', key: id }, typeNumbers.get(label)!);
        }
        await nodeTypes.keepInBounds();
      }
    }
  } finally {
    await nodeTypes.close();
  }
  const ends = [...schema.edges.values()].flatMap(({ source, target }) => [source!, target!]);
  for (const end of ends)
    if (!schema.nodes.has(end)) schema.nodes.set(end, { properties: new Map() });
  return { schema, lastNode };
}

function fit(
  { labels, props }: Row,
  kind: Kind,
  [source, target]: string[],
  schema: DumpSchema,
): void {
  const [type] = labels;
  if (type === undefined || labels.length > 1)
    throw new Error(`it has ${labels.length} labels, and not one`);
  const properties = new Map<string, string>();
  for (const [key, value] of props) {
    const name = dumpTypeOf(value);
    if (!name)
      throw new Error(
        `its ${quote(key)} is a ${typeOf(value)}, and no string, bool or finite number`,
      );
    properties.set(key, name);
  }
  const shape: Shape = schema[kind].get(type) ?? { properties, source, target };
  schema[kind].set(type, shape);
  checkShape(shape, props, type);
  if (shape.source !== source || shape.target !== target)
    throw new Error(
      `a ${quote(type)} must go from a ${quote(shape.source!)} to a ${quote(shape.target!)}`,
    );
}

/**
 * The schema of a typed dump, in which every node and edge has one type, and has exactly that type's
 * properties. `docs/schema.md` has an example.
 */
import { quote } from '../base/errors.js';
import type { ConstraintKind, IndexSpec } from '../storage/graph/schema.js';
import { Fields } from '../values/fields.js';
import type { JsonObject } from '../values/json/writer.js';
import { typeOf } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';

/** Each under the name that a constraint has for it. */
const TYPES = new Map(
  Object.entries({ string: 'STRING', integer: 'INTEGER', float: 'FLOAT', bool: 'BOOLEAN' }),
);

export interface Shape {
  /** By key: one of the four types. */
  readonly properties: ReadonlyMap<string, string>;
  /** The types of an edge's ends. */
  readonly source?: string | undefined;
  readonly target?: string | undefined;
}

export type DumpSchema = Readonly<Record<'nodes' | 'edges', Map<string, Shape>>>;

/** Faults are thrown as bare reasons. */
export function parseDumpSchema(value: Value): DumpSchema {
  const root = new Fields(value, 'schema');
  const shapesIn = (section: string): Map<string, Shape> =>
    new Map(
      [...root.optionalObject(section)].map(([name, shape]) => [
        name,
        parseShape(shape, section, name),
      ]),
    );
  refuseOthers(root.map, ['nodes', 'relationships'], 'the schema');
  const schema = { nodes: shapesIn('nodes'), edges: shapesIn('relationships') };
  for (const [name, { source, target }] of schema.edges) {
    const unknown = [source!, target!].find((end) => !schema.nodes.has(end));
    if (unknown !== undefined)
      throw new Error(
        `${quote(name)} has an end of the type ${quote(unknown)}, which the schema lacks`,
      );
  }
  return schema;
}

function parseShape(value: Value, section: string, name: string): Shape {
  const fields = new Fields(value, `schema.${section}.${name}`);
  const ends = section === 'nodes' ? [] : ['source', 'target'];
  refuseOthers(fields.map, ['properties', ...ends], `the type ${quote(name)}`);
  const properties = fields.optionalObject('properties') as ReadonlyMap<string, string>;
  for (const [key, type] of properties) {
    if (!TYPES.has(type))
      throw new Error(
        `the type of ${quote(key)} in ${quote(name)} must be one of ${[...TYPES.keys()].join(', ')}`,
      );
  }
  const [source, target] = ends.map((end) => fields.string(end));
  return { properties, source, target };
}

export function refuseOthers(map: ValueMap, known: readonly string[], where: string): void {
  const stranger = [...map.keys()].find((key) => !known.includes(key));
  if (stranger !== undefined)
    throw new Error(`the key ${quote(stranger)} means nothing in ${where}`);
}

export function dumpSchemaJson({ nodes, edges }: DumpSchema): JsonObject {
  const section = (shapes: Map<string, Shape>): JsonObject =>
    Object.fromEntries(
      [...shapes].map(([name, { source, target, properties }]) => [
        name,
        { source, target, properties: properties.size > 0 ? properties : undefined },
      ]),
    );
  return { nodes: section(nodes), relationships: section(edges) };
}

/** Undefined if a dump has no such type. */
export function dumpTypeOf(value: Value): string | undefined {
  const name =
    typeof value === 'number' && !Number.isFinite(value) ? '' : typeOf(value).toUpperCase();
  return [...TYPES].find(([, ours]) => ours === name)?.[0];
}

export function checkShape({ properties }: Shape, props: ValueMap, type: string): void {
  for (const [key, wanted] of properties) {
    const value = props.get(key) ?? null;
    if (value === null) throw new Error(`a ${quote(type)} must have the property ${quote(key)}`);
    if (dumpTypeOf(value) !== wanted)
      throw new Error(
        `the property ${quote(key)} of a ${quote(type)} must be ${wanted}, not ${typeOf(value)}`,
      );
  }
  const stranger = [...props.keys()].find((key) => !properties.has(key));
  if (stranger !== undefined)
    throw new Error(`a ${quote(type)} cannot have the property ${quote(stranger)}`);
}

/** The constraints that hold a graph to a schema. */
export function constraintsOf(schema: DumpSchema): Omit<IndexSpec, 'name'>[] {
  return (['nodes', 'edges'] as const).flatMap((kind) =>
    [...schema[kind]].flatMap(([label, { properties, source = null, target = null }]) => {
      const onEdges = kind === 'edges';
      const constraint = (keys: string[], form: ConstraintKind): Omit<IndexSpec, 'name'> => ({
        label,
        properties: keys,
        unique: false,
        form,
      });
      return [
        constraint([...properties.keys()], { type: 'KEYS', onEdges }),
        ...(onEdges ? [constraint([], { type: 'ENDS', onEdges, from: source, to: target })] : []),
        ...[...properties].flatMap(([key, type]) => [
          constraint([key], { type: 'EXISTENCE', onEdges }),
          constraint([key], { type: 'TYPE', onEdges, allowed: [TYPES.get(type)!] }),
        ]),
      ];
    }),
  );
}

/** The types that constraints declare in full. */
export function dumpSchemaOf(constraints: readonly Omit<IndexSpec, 'name'>[]): DumpSchema {
  const schema: DumpSchema = { nodes: new Map(), edges: new Map() };
  for (const { label, properties: keys, form: closing } of constraints) {
    if (closing?.type !== 'KEYS') continue;
    const own = constraints.filter(
      ({ label: other, form }) =>
        other === label && form && 'onEdges' in form && form.onEdges === closing.onEdges,
    );
    const properties = new Map<string, string>();
    let [source, target]: (string | undefined)[] = [];
    for (const {
      properties: [key],
      form,
    } of own) {
      const type =
        form?.type === 'TYPE' && [...TYPES].find(([, ours]) => ours === form.allowed.join())?.[0];
      if (type && keys.includes(key!)) properties.set(key!, type);
      if (form?.type === 'ENDS') [source, target] = [form.from ?? source, form.to ?? target];
    }
    const hasEnds = !closing.onEdges || (source !== undefined && target !== undefined);
    if (hasEnds && properties.size === keys.length)
      schema[closing.onEdges ? 'edges' : 'nodes'].set(label!, { properties, source, target });
  }
  return schema;
}

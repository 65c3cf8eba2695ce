/** Entities into nodes and edges. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { Transaction } from '../graph/transaction.js';
import { Fields } from '../values/fields.js';
import { EMPTY_MAP, isList, isMap } from '../values/value.js';
import type { Edge, Node, Value, ValueMap } from '../values/value.js';
import { checkOwnProps, checkType, ENTITY_LABEL, ID_KEY } from './identity.js';
import { EntityReader, POSITION_KEY } from './reader.js';
import { withStoredTypes } from './stored-types.js';

/** An entity, or a change of one, taken apart. */
export interface EntityParts {
  readonly id: string;
  /** Absent if they are to stay. */
  readonly types: readonly string[] | undefined;
  readonly props: ValueMap;
  /** By property: one ID, or a list of them. */
  readonly references: ReadonlyMap<string, string | readonly string[]>;
}

export function newEntity(entity: Value | undefined): EntityParts {
  const fields = new Fields(entity, 'entity');
  const id = fields.string('$id');
  if (!URL.canParse(id)) throw wrong(`The $id ${quote(id)} is not a URL.`);
  if (!fields.has('$type')) throw wrong(`The entity ${quote(id)} has no $type.`);
  return partsOf(id, fields);
}

export function partsOf(id: string, fields: Fields): EntityParts {
  const { map } = fields;
  if ((map.get('$id') ?? id) !== id) throw wrong("An entity's $id cannot be changed.");
  const props = new Map<string, Value>();
  const references = new Map<string, string | string[]>();
  for (const [key, value] of checkOwnProps(map)) {
    if (key === '$id' || key === '$type') continue;
    const items = isList(value) ? value : [value];
    if (!items.some((item) => isMap(item) && item.has('$id'))) props.set(key, value);
    else if (items.length > LIMITS.entityReferences)
      throw wrong(`${quote(key)} has more than ${LIMITS.entityReferences} references.`);
    else
      references.set(
        key,
        isList(value) ? value.map((item) => targetOf(key, item)) : targetOf(key, value),
      );
  }
  const given = map.get('$type');
  const types =
    given === undefined
      ? given
      : isList(given)
        ? fields.strings('$type')
        : [fields.string('$type')];
  if (types?.length === 0) throw wrong('$type must name at least one type.');
  return { id, types: types?.map(checkType), props, references };
}

function targetOf(key: string, reference: Value): string {
  const id = isMap(reference) && reference.size === 1 ? reference.get('$id') : undefined;
  if (typeof id === 'string') return id;
  throw wrong(
    `${quote(key)} refers to an entity, so it must be just {$id}, or a list of only those.`,
  );
}

export class EntityWriter {
  private readonly reader: EntityReader;

  constructor(
    private readonly transaction: Transaction,
    private readonly pacer: Pacer,
  ) {
    this.reader = new EntityReader(transaction, pacer);
  }

  /** Without its references, which `link` adds. */
  *add({ id, types = [], props }: EntityParts): Task {
    if (yield* this.reader.find(id))
      throw new GraphDbError('Conflict', `The entity ${quote(id)} already exists.`);
    const own = withStoredTypes(props, EMPTY_MAP, types, this.transaction.schema);
    this.transaction.createNode([ENTITY_LABEL, ...types], new Map([[ID_KEY, id], ...own]));
  }

  *link({ id, references }: EntityParts): Task {
    const { id: from } = yield* this.existing(id);
    for (const [type, targets] of references) yield* this.refer(from, type, targets);
  }

  /** Each key that is given replaces the property or the references under it. */
  *update(parts: EntityParts): Task {
    const { transaction } = this;
    const { types, props, references } = parts;
    const { id, labels, props: old } = yield* this.existing(parts.id);
    for (const key of props.keys()) yield* this.refer(id, key, []);
    for (const label of types ? labels : []) {
      if (label !== ENTITY_LABEL && !types!.includes(label)) transaction.removeLabel(id, label);
    }
    for (const type of types ?? []) transaction.addLabel(id, type);
    const replaced = [...references.keys()]
      .filter((key) => old.has(key))
      .map((key) => [key, null] as const);
    const own = withStoredTypes(props, old, types ?? labels, transaction.schema);
    if (props.size + replaced.length > 0)
      transaction.updateNode(id, new Map([...own, ...replaced]));
    yield* this.link(parts);
  }

  /** References to it go too. */
  *delete(entityId: string): Task {
    const { id } = yield* this.existing(entityId);
    for (const edges = this.transaction.detach(id); !edges.next().done;)
      if (this.pacer.due(8)) yield;
    this.transaction.deleteNode(id);
  }

  /** An edge that is still wanted stays, with the properties that Cypher may have given it. */
  private *refer(from: number, type: string, targets: string | readonly string[]): Task {
    const { transaction, pacer } = this;
    const spare = new Map<string, Edge[]>();
    for (const [edge, target] of (yield* this.reader.references(from, type)).reverse())
      if (!spare.get(target)?.push(edge)) spare.set(target, [edge]);
    for (const [i, target] of [targets].flat().entries()) {
      const position = typeof targets === 'string' ? null : i;
      const props = new Map([[POSITION_KEY, position]]);
      const edge = spare.get(target)?.pop();
      if (!edge) {
        const { id: to } = yield* this.existing(target);
        transaction.createEdge(from, to, type, position === null ? EMPTY_MAP : props);
      } else if ((edge.props.get(POSITION_KEY) ?? null) !== position)
        transaction.updateEdge(edge.id, props);
      if (pacer.due(16)) yield;
    }
    for (const { id } of [...spare.values()].flat()) {
      transaction.deleteEdge(id);
      if (pacer.due(8)) yield;
    }
  }

  private *existing(id: string): Task<Node> {
    const node = yield* this.reader.find(id);
    if (node) return node;
    throw new GraphDbError('NotFound', `The entity ${quote(id)} does not exist.`);
  }
}

function wrong(message: string): GraphDbError {
  return new GraphDbError('BadRequest', message);
}

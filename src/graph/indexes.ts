/**
 * Creating, building and dropping indexes and constraints.
 *
 * An index is built over several transactions, each of bounded size. So a build neither holds the
 * whole index in memory nor stops other writes, and the next leader can finish it.
 */
import { GraphDbError, quote } from '../base/errors.js';
import { KIB, LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import { runTask } from '../base/task.js';
import { weigh } from '../storage/cells/cell.js';
import type { IdCursor } from '../storage/graph/id-set.js';
import {
  isConstraint,
  isOnEdges,
  isReady,
  isTypedConstraint,
  kindToValue,
} from '../storage/graph/schema.js';
import type { IndexDefinition, IndexSpec, Schema } from '../storage/graph/schema.js';
import type { Edge, Node } from '../values/value.js';
import { checkUnique } from './unique-constraints.js';
import { checkTypedConstraint } from './typed-constraints.js';
import { notFound } from './transaction.js';
import type { Transaction } from './transaction.js';
import { checkName } from './validation.js';

/** A range index is built from a sort of this many nodes at a time. */
const SORTED_NODES_PER_TRANSACTION = 32_768;
/**
 * Other builds go by the size of the records: some 250 small ones to an operation. So do all while a
 * cluster may have members of format 1, which apply an operation without a pause.
 */
const NODE_BYTES_PER_OPERATION = 128 * KIB;
const OPERATIONS_PER_TRANSACTION = 40;
/** A byte takes about this many times as long to put into a full-text or vector index. */
const SEARCH_WEIGHT = 8;

export type IndexCoverage = Omit<IndexSpec, 'name'>;

/** Changes the schema, and gives the index that must then be built, if any. */
export type SchemaChange = (
  transaction: Transaction,
  pacer: Pacer,
) => IndexDefinition | undefined | Promise<IndexDefinition | undefined>;

/** Creates an index, unless one covers the same already. It is not usable until it is built. */
export function ensureIndex(
  transaction: Transaction,
  coverage: IndexCoverage,
  name?: string,
): IndexDefinition {
  const { schema } = transaction;
  const existing = schema.matching(coverage);
  if (existing) return existing;

  const { label, properties, form } = coverage;
  if (label !== null) checkName('label', label);
  for (const property of properties) checkName('indexed property', property);
  const mayHaveNone = form?.type === 'KEYS' || form?.type === 'ENDS';
  if ((properties.length === 0 && !mayHaveNone) || new Set(properties).size < properties.length) {
    throw new GraphDbError('BadRequest', 'An index needs one or more properties, each named once.');
  }
  const rival =
    form?.type === 'TYPE' &&
    (form.onEdges ? schema.edgeConstraints : schema.nodeConstraints)
      .get(label!)
      ?.find((other) => other.form.type === 'TYPE' && other.properties[0] === properties[0]);
  if (rival)
    throw new GraphDbError(
      'SemanticError',
      `The constraint ${quote(rival.name)} already gives ${quote(properties[0]!)} another type.`,
    );
  const [what, count, most, mostProperties] = isTypedConstraint(coverage)
    ? [
        'such constraints',
        schema.all.length - schema.indexes.length,
        LIMITS.typedConstraints,
        LIMITS.allowedKeys,
      ]
    : ['indexes', schema.indexes.length, LIMITS.indexes, LIMITS.indexProperties];
  if (properties.length > mostProperties || count >= most) {
    const limits = `${most} ${what} of ${mostProperties} properties each`;
    throw new GraphDbError('LimitExceeded', `A database has at most ${limits}.`);
  }
  return createIndex(transaction, { ...coverage, name: name ?? freeName(schema, coverage) });
}

/** Empties an index, so that it can be built anew. */
export async function resetIndex(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<IndexDefinition> {
  if (index.unique && transaction.nodeCount(index.label!) > LIMITS.rebuiltConstraintNodes) {
    const message = `A constraint on over ${LIMITS.rebuiltConstraintNodes} nodes cannot be rebuilt. Drop it and create it again.`;
    throw new GraphDbError('LimitExceeded', message);
  }
  await dropIndex(transaction, index, pacer);
  return createIndex(transaction, index);
}

export async function dropIndex(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<undefined> {
  const { name, form } = index;
  while (form?.type === 'VECTOR' && transaction.indexSize(index) > 0) {
    transaction.perform({ kind: 'ClearIndex', name });
    if (pacer.dueNow()) await pacer.pause();
  }
  transaction.perform({ kind: 'DropIndex', name });
  transaction.stats[isConstraint(index) ? 'constraintsRemoved' : 'indexesRemoved']++;
}

/** Takes a build one transaction further, and says whether the index is then ready. */
export async function buildIndex(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  if (isReady(index)) return true;
  const { label, builtTo, form } = index;
  if (!form && transaction.format > 1) return buildFromSort(transaction, index, pacer);
  const onEdges = isOnEdges(index);
  const cursor = transaction[onEdges ? 'edgeIds' : 'nodeIds'](label ?? undefined, builtTo);
  const weight = form?.type === 'FULLTEXT' || form?.type === 'VECTOR' ? SEARCH_WEIGHT : 1;
  const hasNext = (): boolean => cursor.next() && cursor.id <= index.buildEnd;
  let isDone = !hasNext();
  for (let i = 0; i < OPERATIONS_PER_TRANSACTION; i++) {
    const records: (Node | Edge)[] = [];
    for (let bytes = 0; !isDone && bytes < NODE_BYTES_PER_OPERATION; isDone = !hasNext()) {
      const record = onEdges
        ? transaction.storedEdge(cursor.id)
        : transaction.storedNode(cursor.id);
      records.push(record);
      bytes += weight * weigh(record);
    }
    const throughId = isDone ? index.buildEnd : records.at(-1)!.id;
    await extendIndex(transaction, index, throughId, pacer);
    for (const record of records) {
      if (isTypedConstraint(index)) checkTypedConstraint(transaction, index, record);
      else if (index.unique) checkUnique(transaction, index, record as Node);
    }
    if (isDone) return true;
    if (pacer.dueNow()) await pacer.pause();
  }
  return false;
}

async function buildFromSort(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  const nodes = (): IdCursor => transaction.nodeIds(index.label ?? undefined, index.builtTo);
  const last = nodes();
  last.skip(SORTED_NODES_PER_TRANSACTION - 1);
  const throughId = last.next() ? Math.min(last.id, index.buildEnd) : index.buildEnd;
  await extendIndex(transaction, index, throughId, pacer);
  if (index.unique && transaction.distinctKeys(index) < transaction.indexSize(index)) {
    for (const added = nodes(); added.next() && added.id <= throughId;) {
      checkUnique(transaction, index, transaction.storedNode(added.id));
      if (pacer.due(4)) await pacer.pause();
    }
  }
  return throughId === index.buildEnd;
}

function extendIndex(
  transaction: Transaction,
  { name }: IndexDefinition,
  throughId: number,
  pacer: Pacer,
): Promise<void> {
  return runTask(transaction.performInSteps({ kind: 'BuildIndex', name, throughId }, pacer), pacer);
}

/** Finds an index that is no constraint, by its name or else by its properties. */
export function findIndex(schema: Schema, name: string): IndexDefinition {
  const indexes = schema.indexes.filter((index) => !index.unique);
  const named = indexes.filter((index) => index.name === name);
  const found = named.length > 0 ? named : indexes.filter((i) => i.properties.join() === name);
  if (found.length > 1) {
    const names = found.map((index) => quote(index.name)).join(', ');
    throw new GraphDbError(
      'BadRequest',
      `Several indexes cover ${quote(name)}. Name one of ${names}.`,
    );
  }
  if (!found[0]) throw notFound('Index', name);
  return found[0];
}

function createIndex(transaction: Transaction, spec: IndexSpec): IndexDefinition {
  const { name, label, properties, unique } = spec;
  const form = kindToValue(spec.form);
  transaction.perform({ kind: 'CreateIndex', name, label, properties, unique, form });
  transaction.stats[isConstraint(spec) ? 'constraintsAdded' : 'indexesAdded']++;
  return transaction.schema.named(name)!;
}

/** `name`, `city,age`, `Person.name` `unique:Person.email` or `vector:Doc.v`, with a number if that is taken. */
function freeName(schema: Schema, { label, properties, unique, form }: IndexCoverage): string {
  const kind = unique ? 'unique' : form?.type.toLowerCase();
  const parts =
    form?.type === 'KEYS' || form?.type === 'ENDS' ? [label] : [label, properties.join()];
  const base = `${kind ? `${kind}:` : ''}${parts.filter((part) => part !== null).join('.')}`;
  let name = base;
  for (let n = 2; schema.named(name); n++) name = `${base}_${n}`;
  return name;
}

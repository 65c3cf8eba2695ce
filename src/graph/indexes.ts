/**
 * Creating, building and dropping indexes and unique constraints.
 *
 * An index is built over several transactions, each of bounded size. So a build neither holds the
 * whole index in memory nor stops other writes, and the next leader can finish it.
 */
import { GraphDbError, quote } from '../base/errors.js';
import { KIB, LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import { weigh } from '../storage/cell.js';
import { isReady } from '../storage/schema.js';
import type { IndexDefinition, IndexSpec, Schema } from '../storage/schema.js';
import type { Node } from '../values/value.js';
import { checkUnique } from './constraints.js';
import { notFound } from './transaction.js';
import type { Transaction } from './transaction.js';
import { checkName } from './validation.js';

/** One operation cannot be paused. This is some 250 small nodes, or one large one. */
const NODE_BYTES_PER_OPERATION = 128 * KIB;
const OPERATIONS_PER_TRANSACTION = 40;

export type IndexCoverage = Omit<IndexSpec, 'name'>;

/** Changes the schema, and gives the index that must then be built, if any. */
export type SchemaChange = (transaction: Transaction) => IndexDefinition | undefined;

/** Creates an index, unless one covers the same already. It is not usable until it is built. */
export function ensureIndex(
  transaction: Transaction,
  coverage: IndexCoverage,
  name?: string,
): IndexDefinition {
  const { schema } = transaction;
  const existing = schema.matching(coverage);
  if (existing) return existing;

  const { label, properties } = coverage;
  if (label !== null) checkName('label', label);
  for (const property of properties) checkName('indexed property', property);
  if (properties.length === 0 || new Set(properties).size < properties.length) {
    throw new GraphDbError('BadRequest', 'An index needs one or more properties, each named once.');
  }
  if (properties.length > LIMITS.indexProperties || schema.indexes.length >= LIMITS.indexes) {
    const limits = `${LIMITS.indexes} indexes of ${LIMITS.indexProperties} properties each`;
    throw new GraphDbError('LimitExceeded', `A database has at most ${limits}.`);
  }
  return createIndex(transaction, { ...coverage, name: name ?? freeName(schema, coverage) });
}

/** Empties an index, so that it can be built anew. */
export function resetIndex(transaction: Transaction, index: IndexSpec): IndexDefinition {
  if (index.unique && transaction.nodeCount(index.label!) > LIMITS.rebuiltConstraintNodes) {
    const message = `A constraint on over ${LIMITS.rebuiltConstraintNodes} nodes cannot be rebuilt. Drop it and create it again.`;
    throw new GraphDbError('LimitExceeded', message);
  }
  dropIndex(transaction, index);
  return createIndex(transaction, index);
}

export function dropIndex(transaction: Transaction, { name, unique }: IndexSpec): void {
  transaction.perform({ kind: 'DropIndex', name });
  transaction.stats[unique ? 'constraintsRemoved' : 'indexesRemoved']++;
}

/** Takes a build one transaction further, and says whether the index is then ready. */
export async function buildIndex(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  if (isReady(index)) return true;
  const cursor = transaction.nodeIds(index.label ?? undefined, index.builtTo);
  const hasNext = (): boolean => cursor.next() && cursor.id <= index.buildEnd;
  let isDone = !hasNext();
  for (let i = 0; i < OPERATIONS_PER_TRANSACTION; i++) {
    const nodes: Node[] = [];
    for (let bytes = 0; !isDone && bytes < NODE_BYTES_PER_OPERATION; isDone = !hasNext()) {
      const node = transaction.storedNode(cursor.id);
      nodes.push(node);
      bytes += weigh(node);
    }
    const throughId = isDone ? index.buildEnd : nodes.at(-1)!.id;
    transaction.perform({ kind: 'BuildIndex', name: index.name, throughId });
    for (const node of index.unique ? nodes : []) checkUnique(transaction, index, node);
    if (isDone) return true;
    if (pacer.dueNow()) await pacer.pause();
  }
  return false;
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
  transaction.perform({ kind: 'CreateIndex', name, label, properties, unique });
  transaction.stats[unique ? 'constraintsAdded' : 'indexesAdded']++;
  return transaction.schema.named(name)!;
}

/** `name`, `city,age`, `Person.name` or `unique:Person.email`, with a number if that is taken. */
function freeName(schema: Schema, { label, properties, unique }: IndexCoverage): string {
  const base = `${unique ? 'unique:' : ''}${label === null ? '' : `${label}.`}${properties.join()}`;
  let name = base;
  for (let n = 2; schema.named(name); n++) name = `${base}_${n}`;
  return name;
}

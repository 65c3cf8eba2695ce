/**
 * Creating, building and dropping indexes and constraints.
 *
 * An index is built over several transactions, each of bounded size. So a build neither holds the
 * whole index in memory nor stops other writes, and the next leader can finish it.
 */
import { codeOf, GraphDbError, messageOf, quote } from '../base/errors.js';
import { KIB, LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import { runTask } from '../base/task.js';
import { weigh } from '../storage/cells/cell.js';
import {
  fitsFormat1,
  isConstraint,
  isOnEdges,
  isOrdered,
  isOutdated,
  isReady,
  isTypedConstraint,
  kindToValue,
  recordKindOf,
  successorOf,
  takesSegments,
  typedConstraintsOf,
} from '../storage/graph/schema.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { IndexDefinition, IndexSpec, Schema } from '../storage/graph/schema.js';
import { codecOf } from '../storage/indexes/search/codecs.js';
import { covers } from '../storage/indexes/search/coverage.js';
import type { Edge, Node } from '../values/value.js';
import { checkUnique } from './unique-constraints.js';
import { checkTypedConstraint } from './typed-constraints.js';
import { notFound } from './transaction.js';
import type { Transaction } from './transaction.js';
import { checkName } from './validation.js';

/** An ordered index is built from a sort of this many records at a time. */
const SORTED_RECORDS_PER_TRANSACTION = 32_768;
/**
 * Other builds go by the size of the records: some 250 small ones to an operation. So do all while a
 * cluster may have members of format 1, which apply an operation without a pause.
 */
const RECORD_BYTES_PER_OPERATION = 128 * KIB;
const OPERATIONS_PER_TRANSACTION = 40;
/** A byte takes about this many times as long to put into a full-text or vector index of format 1. */
const SEARCH_WEIGHT = 8;
/** A transaction builds one segment, but looks at no more records than these to fill it. */
const SEGMENT_RECORDS = 131_072;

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

  if (transaction.format === 1 && !fitsFormat1(coverage)) {
    throw new GraphDbError(
      'Unavailable',
      'This kind of index or constraint needs format 2, which the cluster takes up once every member runs this version.',
    );
  }
  const { label, properties, form } = coverage;
  if (label !== null) checkName('label', label);
  for (const property of properties) checkName('indexed property', property);
  const mayHaveNone = form?.type === 'KEYS' || form?.type === 'ENDS' || form?.type === 'LOOKUP';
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
      { status: 'Schema.ConstraintAlreadyExists' },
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
  if (index.unique && transaction.coveredCount(index) > LIMITS.rebuiltConstraintNodes) {
    const message = `A constraint on over ${LIMITS.rebuiltConstraintNodes} ${recordKindOf(index)}s cannot be rebuilt. Drop it and create it again.`;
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
  await runTask(transaction.performInSteps({ kind: 'DropIndex', name }, pacer), pacer);
  transaction.stats[isConstraint(index) ? 'constraintsRemoved' : 'indexesRemoved']++;
}

/** Whether an index has yet to be built, or to be built again in segments. */
export function needsBuild(graph: GraphReader, index: IndexDefinition): boolean {
  return !isReady(index) || (isOutdated(index) && graph.format > 1);
}

/** Takes a build one transaction further, and says whether it is then complete. */
export async function buildIndex(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  if (!needsBuild(transaction, index)) return true;
  if (index.isSegmented || (isOutdated(index) && transaction.format > 1))
    return buildSegment(transaction, index, pacer);
  const build = isOrdered(index) && transaction.format > 1 ? buildFromSort : buildBySize;
  try {
    return await build(transaction, index, pacer);
  } catch (error) {
    if (!isConstraint(index) || codeOf(error) !== 'ConstraintVerificationFailed') throw error;
    const status = 'Schema.ConstraintCreationFailed';
    throw new GraphDbError('ConstraintVerificationFailed', messageOf(error), { status });
  }
}

async function buildSegment(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  const unbegun = { builtTo: 0, buildEnd: transaction.lastUsed(recordKindOf(index)) };
  const { builtTo, buildEnd } = index.isSegmented ? index : (successorOf(index) ?? unbegun);
  const [codec, ids] = [codecOf(index), transaction.coveredIds(index, builtTo)];
  let throughId = buildEnd;
  for (let count = 1, weight = 0; ids.next() && ids.id < throughId; count++) {
    const record = transaction.coveredRecord(index, ids.id);
    if (covers(index, record)) weight += codec.documentOf(record)?.weight ?? 0;
    if (weight >= codec.fullWeight || count === SEGMENT_RECORDS) throughId = ids.id;
    if (pacer.due(2)) await pacer.pause();
  }
  const [kind, { name }] = [index.isSegmented ? 'BuildIndex' : 'RebuildIndex', index] as const;
  await runTask(transaction.performInSteps({ kind, name, throughId }, pacer), pacer);
  return throughId === buildEnd;
}

async function buildBySize(
  transaction: Transaction,
  index: IndexDefinition,
  pacer: Pacer,
): Promise<boolean> {
  const cursor = transaction.coveredIds(index, index.builtTo);
  const required = typedConstraintsOf(index);
  const weight = isOutdated(index) ? SEARCH_WEIGHT : 1;
  const hasNext = (): boolean => cursor.next() && cursor.id <= index.buildEnd;
  let isDone = !hasNext();
  for (let i = 0; i < OPERATIONS_PER_TRANSACTION; i++) {
    const records: (Node | Edge)[] = [];
    for (let bytes = 0; !isDone && bytes < RECORD_BYTES_PER_OPERATION; isDone = !hasNext()) {
      const record = transaction.coveredRecord(index, cursor.id);
      records.push(record);
      bytes += weight * weigh(record);
    }
    const throughId = isDone ? index.buildEnd : records.at(-1)!.id;
    await extendIndex(transaction, index, throughId, pacer);
    for (const record of records) {
      for (const constraint of required) checkTypedConstraint(transaction, constraint, record);
      if (index.unique) checkUnique(transaction, index, record);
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
  const last = transaction.coveredIds(index, index.builtTo);
  last.skip(SORTED_RECORDS_PER_TRANSACTION - 1);
  const throughId = last.next() ? Math.min(last.id, index.buildEnd) : index.buildEnd;
  await extendIndex(transaction, index, throughId, pacer);
  const required = typedConstraintsOf(index);
  const mayRepeat = index.unique && transaction.distinctKeys(index) < transaction.indexSize(index);
  if (mayRepeat || required.length > 0) {
    const added = transaction.coveredIds(index, index.builtTo);
    while (added.next() && added.id <= throughId) {
      const record = transaction.coveredRecord(index, added.id);
      for (const constraint of required) checkTypedConstraint(transaction, constraint, record);
      if (mayRepeat) checkUnique(transaction, index, record);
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

/** Finds an index that is no constraint, by its name or else, if it is on nodes, by its properties. */
export function findIndex(schema: Schema, name: string): IndexDefinition {
  const indexes = schema.indexes.filter((index) => !index.unique);
  const named = indexes.filter((index) => index.name === name);
  const isOnThose = (index: IndexDefinition): boolean =>
    !isOnEdges(index) && index.properties.length > 0 && index.properties.join() === name;
  const found = named.length > 0 ? named : indexes.filter(isOnThose);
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
  const isSegmented = takesSegments(spec) && transaction.format > 1;
  transaction.perform({ kind: 'CreateIndex', name, label, properties, unique, form, isSegmented });
  transaction.stats[isConstraint(spec) ? 'constraintsAdded' : 'indexesAdded']++;
  return transaction.schema.named(name)!;
}

/** `name`, `city,age`, `Person.name`, `unique:Person.email` or `vector:Doc.v` */
export function defaultName(coverage: IndexCoverage): string {
  const { label, properties, unique, form } = coverage;
  if (form?.type === 'LOOKUP') return `lookup:${recordKindOf(coverage)}s`;
  const kind = unique && form?.type !== 'KEY' ? 'unique' : form?.type.toLowerCase();
  const parts =
    form?.type === 'KEYS' || form?.type === 'ENDS' ? [label] : [label, properties.join()];
  return `${kind ? `${kind}:` : ''}${parts.filter((part) => part !== null).join('.')}`;
}

/** The default name, with a number if that is taken. */
function freeName(schema: Schema, coverage: IndexCoverage): string {
  const base = defaultName(coverage);
  let name = base;
  for (let n = 2; schema.named(name); n++) name = `${base}_${n}`;
  return name;
}

/** Several operations in one transaction, each of which takes effect or fails by itself. */
import { GraphDbError, quote } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import type { Pacer } from '../base/pacer.js';
import { runTask } from '../base/task.js';
import type { Task } from '../base/task.js';
import { buildIndex, ensureIndex } from '../graph/indexes.js';
import type { Transaction } from '../graph/transaction.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { Fields } from '../values/fields.js';
import type { Value, ValueList } from '../values/value.js';
import { ID_CONSTRAINT } from './identity.js';
import { EntityReader } from './reader.js';
import { EntityWriter, newEntity, partsOf } from './writer.js';
import type { EntityParts } from './writer.js';

const ITEM_FAULTS: readonly ErrorCode[] = [
  'BadRequest',
  'TypeError',
  'NotFound',
  'Conflict',
  'ConstraintVerificationFailed',
  'LimitExceeded',
];

export type Failure = readonly [code: ErrorCode, message: string];
/** For each item its result, or why it failed. */
export type Outcomes = ([result: Value] | [result: null, failure: Failure])[];

/** The entities that may yet be created, by their place in the batch. */
type Left = Map<number, EntityParts>;

/** Each is `{type: 'get' | 'create' | 'update' | 'delete', id?, entity?, props?}`, and sees those before it. */
export async function executeAll(
  transaction: Transaction,
  operations: ValueList,
  pacer: Pacer,
): Promise<Outcomes> {
  await ensureConstraint(transaction, pacer);
  const reader = new EntityReader(transaction, pacer);
  return outcomesOf(operations, (operation) => {
    const fields = new Fields(operation, 'operation');
    if (fields.string('type') === 'get') return runTask(reader.get(fields.string('id')), pacer);
    return transaction.nested(
      (part) => runTask(write(new EntityWriter(part, pacer), fields), pacer),
      pacer,
    );
  });
}

export function getAll(graph: GraphReader, operations: ValueList, pacer: Pacer): Promise<Outcomes> {
  const reader = new EntityReader(graph, pacer);
  return outcomesOf(operations, (operation) =>
    runTask(reader.get(new Fields(operation, 'operation').string('id')), pacer),
  );
}

/** The entities may refer to one another in any order. One that refers to one that fails, fails too. */
export async function createAll(
  transaction: Transaction,
  entities: ValueList,
  pacer: Pacer,
): Promise<Outcomes> {
  await ensureConstraint(transaction, pacer);
  const left: Left = new Map();
  const outcomes = await outcomesOf(entities, (entity, i) => void left.set(i, newEntity(entity)));
  /** Gives those for which the step worked. */
  const tryEach = async (whole: Transaction, step: 'add' | 'link', all: Left): Promise<Left> => {
    const passed: Left = new Map();
    for (const [i, parts] of all) {
      outcomes[i] = await outcomeOf(() =>
        whole.nested((part) => runTask(new EntityWriter(part, pacer)[step](parts), pacer), pacer),
      );
      if (outcomes[i].length === 1) passed.set(i, parts);
    }
    return passed;
  };
  // An entity whose references fail has been added by then, so the round is dropped and made again without it.
  for (;;) {
    const round = transaction.beginNested();
    const added = await tryEach(round, 'add', left);
    const linked = await tryEach(round, 'link', added);
    if (linked.size === added.size) {
      await runTask(transaction.replay(round, pacer), pacer);
      return outcomes;
    }
    const unlinked = [...added.keys()].filter((i) => !linked.has(i));
    dropWithDependents(unlinked, left, outcomes);
  }
}

/**
 * Drops the failed entities and, transitively, those that refer to them. Otherwise a chain of
 * references would take one round for each link.
 */
function dropWithDependents(failed: number[], left: Left, outcomes: Outcomes): void {
  const targets = new Map(
    [...left].map(([i, { references }]) => [i, new Set([...references.values()].flat())]),
  );
  const dropped = new Set(failed);
  for (const gone of dropped) {
    const { id } = left.get(gone)!;
    left.delete(gone);
    // A later item with the same ID may yet take its place.
    if ([...left.values()].some((other) => other.id === id)) continue;
    for (const i of left.keys()) {
      if (dropped.has(i) || !targets.get(i)!.has(id)) continue;
      outcomes[i] = [null, ['NotFound', `The entity ${quote(id)} does not exist.`]];
      dropped.add(i);
    }
  }
}

function* write(writer: EntityWriter, fields: Fields): Task {
  const type = fields.string('type');
  if (type === 'delete') yield* writer.delete(fields.string('id'));
  else if (type === 'update')
    yield* writer.update(partsOf(fields.string('id'), new Fields(fields.object('props'))));
  else if (type === 'create') {
    const parts = newEntity(fields.map.get('entity'));
    yield* writer.add(parts);
    yield* writer.link(parts);
  } else {
    throw new GraphDbError(
      'BadRequest',
      `An operation's type is get, create, update or delete, not ${quote(type)}.`,
    );
  }
}

async function ensureConstraint(transaction: Transaction, pacer: Pacer): Promise<void> {
  const { name } = ensureIndex(transaction, ID_CONSTRAINT);
  while (!(await buildIndex(transaction, transaction.schema.named(name)!, pacer)));
}

type ItemResult = Value | undefined | Promise<unknown>;

async function outcomesOf(
  items: ValueList,
  work: (item: Value, i: number) => ItemResult,
): Promise<Outcomes> {
  const outcomes: Outcomes = [];
  for (const [i, item] of items.entries()) outcomes.push(await outcomeOf(() => work(item, i)));
  return outcomes;
}

/** An error in `ITEM_FAULTS` fails only this item. Any other fails the whole batch. */
async function outcomeOf(work: () => ItemResult): Promise<Outcomes[number]> {
  try {
    return [((await work()) ?? null) as Value];
  } catch (error) {
    if (!(error instanceof GraphDbError) || !ITEM_FAULTS.includes(error.code)) throw error;
    return [null, [error.code, error.message]];
  }
}

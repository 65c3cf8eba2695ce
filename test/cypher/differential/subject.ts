/** A real store and a model of it, which go through the same changes and answer the same queries. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GraphDbError } from '../../../src/base/errors.js';
import { Pacer } from '../../../src/base/pacer.js';
import { spillSpaceAt, type SpillSpace } from '../../../src/cypher/runtime/spill/spill-file.js';
import { Transaction } from '../../../src/graph/transaction.js';
import { Store } from '../../../src/storage/cells/store.js';
import type { GraphReader } from '../../../src/storage/graph/graph-reader.js';
import type { Value } from '../../../src/values/value.js';
import { rethrow, SHARDS, TestGraph } from '../../support/graph.js';
import { TYPES, type Stage } from './history.js';
import { LAST_STORED_ID, Model, OverBudget, World, type Change } from './model.js';
import { differenceOf, type Expected, type Query } from './projection.js';
import type { Variant } from './variants.js';

const GIVE_UP_MS = 150;
const HANG_MS = 30_000;
/** A length or a quantifier with no upper bound, or one that is as good as none. */
const UNBOUNDED = /\*\d\.\.\D|[)>-][*+]|,(20)?\}/;

export interface Question {
  query: Query;
  parameters: Map<string, Value>;
}

function perform(transaction: Transaction, change: Change) {
  switch (change.kind) {
    case 'createNode':
      return transaction.createNode(change.labels, change.props);
    case 'createEdge':
      return transaction.createEdge(change.from, change.to, change.type, change.props);
    case 'deleteNode':
      Array.from(transaction.detach(change.id));
      return transaction.deleteNode(change.id);
    default:
      return transaction[change.kind](change.id, change.props ?? change.label);
  }
}

export class Subject {
  readonly model = new Model();
  private open: Transaction | undefined;
  private nextId: (kind: 'node' | 'edge') => number;

  private constructor(
    private readonly graph: TestGraph,
    private readonly spill: SpillSpace,
  ) {}

  static async use<T>(work: (subject: Subject) => Promise<T>) {
    const directory = mkdtempSync(join(tmpdir(), 'graphdb-test-'));
    const store = await Store.open(directory, { shards: SHARDS, onFailure: rethrow });
    try {
      return await work(new Subject(new TestGraph(store), spillSpaceAt(join(directory, 'spill'))));
    } finally {
      await store.close();
      rmSync(directory, { recursive: true, force: true });
    }
  }

  async enter({ changes, indexes, end }: Stage) {
    const { graph, model } = this;
    for (const [label, keys] of indexes)
      await graph.createIndex(label, keys, false, TYPES.includes(label!));
    const options = { nextId: (kind: 'node' | 'edge') => this.nextId(kind) };
    const write = (transaction: Transaction) => {
      for (const change of changes) {
        this.nextId = () => change.id;
        if (model.apply(change)) perform(transaction, change);
      }
    };
    if (end === 'open') write((this.open = new Transaction(graph.store, options)));
    else await graph.write(write, options);
    if (end === 'flush') await graph.store.flush();
  }

  /** The naive answer, or undefined if it takes more than `steps`. */
  expect({ query }: Question, steps: number) {
    const world = new World(this.model, steps);
    try {
      return { world, expected: query.evaluate(world) };
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  }

  async run({ query, parameters }: Question, { engine, prefix }: Variant) {
    const rows: (readonly Value[])[] = [];
    // Brute force drops a trail at its first wrong label or property. A plan that tests those later,
    // or starts from the other end, may have far more trails to go through, and is then given up.
    const mayBeSlow = prefix.includes('literal') || UNBOUNDED.test(query.text);
    const pacer = new Pacer({ timeoutMs: mayBeSlow ? GIVE_UP_MS : HANG_MS });
    const work = async (reader: GraphReader) => {
      const statement = await engine.prepare(prefix + query.text, pacer);
      const graph = statement.writes ? this.scratch() : reader;
      const run = statement.run(graph, parameters, pacer, { spill: this.spill });
      for await (const batch of run.batches()) rows.push(...batch);
      return run.plan();
    };
    try {
      return { rows, plan: await (this.open ? work(this.open) : this.graph.read(work)) };
    } catch (error) {
      return { rows, error: error as Error, givenUp: mayBeSlow && pacer.isOver };
    }
  }

  /** A transaction that is never committed. */
  private scratch() {
    const lastId = { node: LAST_STORED_ID, edge: LAST_STORED_ID };
    this.nextId = (kind) => ++lastId[kind];
    return this.open?.beginNested() ?? new Transaction(this.graph.store, { nextId: this.nextId });
  }
}

/** Says what is wrong with the engine's outcome, or gives undefined. */
export function faultOf(
  { world, expected }: { world: World; expected: Expected },
  { rows, error, givenUp }: Awaited<ReturnType<Subject['run']>>,
) {
  if (givenUp) return undefined;
  if (error instanceof GraphDbError)
    return world.errors.has(error.code) ? undefined : `${error.code}: ${error.message}`;
  if (error) return error.stack;
  if (world.mustFail) return `no error, where ${[...world.errors].join(' or ')} is due`;
  return world.rowsUnknown ? undefined : differenceOf(expected, rows);
}

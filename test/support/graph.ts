import { onTestFinished } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { runTask } from '../../src/base/task.js';
import { Transaction, type TransactionOptions } from '../../src/graph/transaction.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { Store } from '../../src/storage/cells/store.js';
import { scratchDirectory } from './scratch.js';

export function rethrow(error: unknown): never {
  throw error;
}

export const SHARDS = Number(process.env.TEST_SHARDS ?? 1);

/** A real store with no log in front of it. */
export class TestGraph {
  constructor(readonly store: Store) {}

  /** Opens one that is closed and removed when the test ends. */
  static async open() {
    const store = await Store.open(scratchDirectory(), { shards: SHARDS, onFailure: rethrow });
    onTestFinished(() => store.close());
    return new TestGraph(store);
  }

  async read<T>(work: (graph: GraphReader) => T | Promise<T>) {
    const view = this.store.openView();
    try {
      return await work(new GraphReader(view));
    } finally {
      view.release();
    }
  }

  /** Commits what `work` does, unless it throws. */
  async write<T>(work: (transaction: Transaction) => T | Promise<T>, options?: TransactionOptions) {
    const transaction = new Transaction(this.store, options);
    const result = await work(transaction);
    const { changes } = await transaction.finish(new Pacer());
    await this.store.commit({ lsn: this.store.applied.lsn + 1, term: 1, timestampMs: 0 }, changes);
    // Only what is flushed has been through the shards.
    if (this.store.place.shards > 1) await this.store.flush();
    return result;
  }

  createIndex(label: string | null, properties: string[], unique = false, onEdges = false) {
    const name = JSON.stringify([label, properties, unique]);
    const form = onEdges ? new Map(Object.entries({ type: 'RANGE', onEdges })) : null;
    return this.write(async (transaction) => {
      transaction.perform({ kind: 'CreateIndex', name, label, properties, unique, form });
      const throughId = transaction.lastUsed(onEdges ? 'edge' : 'node');
      const build = { kind: 'BuildIndex', name, throughId } as const;
      await runTask(transaction.performInSteps(build, new Pacer()), new Pacer());
    });
  }
}

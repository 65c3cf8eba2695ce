import { codeOf, GraphDbError, messageOf, quote } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import type { WriteStats } from '../../base/reports.js';
import { buildIndex, dropIndex, needsBuild } from '../../graph/indexes.js';
import type { SchemaChange } from '../../graph/indexes.js';
import type { Transaction } from '../../graph/transaction.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { isReady } from '../../storage/graph/schema.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import type { Value } from '../../values/value.js';
import { NODE } from '../accounts.js';
import type { RunOptions } from '../commands/command.js';
import { outcomeUnknown } from './commit-log.js';
import { recall, remember } from './receipts.js';
import type { AtLsn, Work } from './work.js';
import type { Writer } from './writer.js';

interface Progress {
  readonly reply: Value;
  readonly unfinished?: IndexDefinition;
}

/**
 * Carries out a change of the schema: one transaction, and more while an index is left to build.
 */
export class IndexBuilder {
  constructor(
    private readonly writer: Writer,
    private readonly logger: Logger,
  ) {}

  /** `replyOf` is given what the first transaction changed. */
  async change(
    change: SchemaChange,
    options: RunOptions,
    replyOf: (stats: WriteStats) => Value = () => null,
  ): Promise<AtLsn<Value>> {
    let step = await this.step(change, options, replyOf);
    while (step.result.unfinished) {
      const { unfinished, reply } = step.result;
      try {
        step = await this.step(
          (transaction) => current(transaction, unfinished),
          options,
          () => reply,
        );
      } catch (error) {
        throw await this.abandon(unfinished, error);
      }
    }
    return { result: step.result.reply, lsn: step.lsn };
  }

  /**
   * Finishes, in the background, the builds that a crash or a change of leader interrupted, and builds the
   * search indexes of format 1 again.
   */
  resume(graph: GraphReader): void {
    for (const index of graph.schema.all.filter((each) => needsBuild(graph, each))) {
      const subject = { index: index.name };
      this.change((transaction) => current(transaction, index), { caller: NODE }).then(
        () => this.logger.info(subject, 'Index built'),
        async (error: unknown) => {
          const { code, message } = await this.abandon(index, error);
          if (code === 'OutcomeUnknown')
            this.logger.info(subject, 'The build of an index was interrupted, and will be resumed');
          else this.logger.warn(subject, `Index not built: ${message}`);
        },
      );
    }
  }

  private step(
    change: SchemaChange,
    { id, caller }: RunOptions,
    replyOf: (stats: WriteStats) => Value,
  ): Promise<AtLsn<Progress>> {
    const work: Work<Progress> = async (transaction, pacer) => {
      const earlier = id && (await recall(transaction, id));
      if (earlier !== undefined) return { reply: earlier };
      const enforced = transaction.schema.indexes.filter((each) => each.unique && isReady(each));
      const index = await change(transaction, pacer);
      const reply = replyOf(transaction.stats);
      while (index && !(await buildIndex(transaction, current(transaction, index), pacer))) {
        // A unique constraint that is being rebuilt must be finished in this transaction. It is not
        // enforced while it is incomplete, so another write could add a duplicate in between.
        if (!enforced.some(({ name }) => name === index.name)) return { reply, unfinished: index };
      }
      if (id) await remember(transaction, id, reply);
      return { reply };
    };
    return this.writer.write(work, { caller });
  }

  /** Gives the error to report for a build that has failed after part of it was committed. */
  private async abandon(index: IndexDefinition, error: unknown): Promise<GraphDbError> {
    if (error instanceof GraphDbError && codeOf(error) === 'Conflict') return error;
    if (error instanceof GraphDbError && codeOf(error) === 'ConstraintVerificationFailed') {
      try {
        await this.writer.write(async (transaction, pacer) => {
          const left = transaction.schema.named(index.name);
          if (left?.id === index.id && !isReady(left)) await dropIndex(transaction, left, pacer);
        });
        return error;
      } catch {
        // The next leader resumes the build, meets the same duplicate and drops the constraint.
      }
    }
    return outcomeUnknown(`the build of the index was interrupted (${messageOf(error)})`);
  }
}

function current(transaction: Transaction, { id, name }: IndexDefinition): IndexDefinition {
  const index = transaction.schema.named(name);
  if (index?.id === id) return index;
  throw new GraphDbError(
    'Conflict',
    `The index ${quote(name)} was dropped while it was being built.`,
  );
}

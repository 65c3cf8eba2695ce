/**
 * The format of log entries that a cluster uses. It stays at 1 until every member has said that it reads
 * the newest. The leader then logs that, and from that entry on an older program is refused.
 */
import { messageOf } from '../base/errors.js';
import type { Engine } from '../engine/engine.js';
import { FORMAT_VERSION } from '../storage/format.js';
import type { ClusterNode } from './cluster-node.js';

export class FormatUpgrade {
  private isLogging = false;
  private reported = '';

  constructor(
    private readonly node: ClusterNode,
    private readonly engine: Engine,
  ) {}

  /** Call at intervals. */
  tick(): void {
    const { node } = this;
    if (node.format === FORMAT_VERSION || this.isLogging || !node.acceptsWrites) return;
    const others = node.raft.context.members.map(({ id }) => id).filter((id) => id !== node.id);
    const older = others.filter((id) => (node.addresses.formatOf(id) ?? Infinity) < FORMAT_VERSION);
    if (older.length > 0) return this.report(older.join(', '));
    // What a member said before it went away may no longer be true.
    if (others.every((id) => node.raft.leader!.isReplicating(id))) void this.log();
  }

  private report(older: string): void {
    if (older === this.reported) return;
    this.reported = older;
    const effect = 'Until then imports are slower, and the replicas cannot be compared';
    const message = `The cluster moves to format ${FORMAT_VERSION} after the upgrade of ${older}`;
    this.node.logger.info({}, `${message}. ${effect}`);
  }

  private async log(): Promise<void> {
    const { logger } = this.node;
    this.isLogging = true;
    try {
      await this.engine.transact((transaction) =>
        transaction.perform({ kind: 'SetFormat', format: FORMAT_VERSION }),
      );
      logger.info({}, `The cluster uses format ${FORMAT_VERSION}`);
      this.engine.resumeIndexBuilds();
    } catch (error) {
      logger.debug({}, `The new format was not logged: ${messageOf(error)}`);
    }
    this.isLogging = false;
  }
}

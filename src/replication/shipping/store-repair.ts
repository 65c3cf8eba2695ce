/**
 * Replaces a member's damaged store with the leader's, while the member keeps its log and its vote.
 * The state machine sees to it that a damaged member follows somebody.
 */
import { messageOf } from '../../base/errors.js';
import type { StoreDamagedError } from '../../storage/blocks/errors.js';
import type { ClusterNode } from '../cluster-node.js';
import { appliedMembers } from '../members.js';
import type { StreamWalClient } from './stream-wal-client.js';

/** The least time from the end of one try to the start of the next. */
const RETRY_MS = 500;
/**
 * For this long after a repair, a missing record starts no other: the leader's store must lack it
 * too.
 */
const TRUST_MS = 10 * 60_000;

export class StoreRepair {
  /** How many stores have been replaced. */
  count = 0;
  private isRunning = false;
  private nextTryMs = 0;
  private suspicion: StoreDamagedError | undefined;
  private trustedUntilMs = 0;

  constructor(private readonly node: ClusterNode) {
    node.storage.on('suspected', (error) => {
      if (performance.now() >= this.trustedUntilMs) this.suspicion = error;
    });
  }

  /** Call at intervals. */
  tick(): void {
    const { node } = this;
    if (this.isRunning || performance.now() < this.nextTryMs) return;
    if (this.suspicion) this.actOn(this.suspicion);
    const client = node.storage.damage && node.matchedStream;
    if (!client) return;
    this.isRunning = true;
    void node
      .replacingStore(() => this.repair(client))
      .finally(() => {
        this.isRunning = false;
        this.nextTryMs = performance.now() + RETRY_MS;
      });
  }

  /**
   * Decides whether to discard a store in which a record is missing. That fails no checksum, and
   * may be so on every member. If each then discarded its store, none would be left. So only a
   * follower does, and a leader first hands over, if it can.
   */
  private actOn(suspicion: StoreDamagedError): void {
    const { node } = this;
    if (node.matchedStream || node.storage.damage) {
      this.suspicion = undefined;
      node.storage.giveUpStore(suspicion);
    } else if (node.acceptsWrites) {
      node.lead((leader) => leader.transferTo(undefined));
      this.nextTryMs = performance.now() + RETRY_MS;
    }
  }

  private async repair(client: StreamWalClient): Promise<void> {
    const { node } = this;
    const { storage, raft, logger } = node;
    const isOff = (): boolean => !storage.damage || node.matchedStream !== client;
    if (isOff()) return;
    logger.info({}, 'Fetching a snapshot to replace the damaged store');
    const position = await storage
      .receiveSnapshot(client.fetchSnapshot())
      .catch((error: unknown) => {
        logger.warn({}, `The snapshot did not arrive: ${messageOf(error)}`);
      });
    if (!position) return;
    await node.changed.until(() => raft.hasCommitted(position) || isOff());
    const isRecent = position.lsn >= Math.max(storage.wal.base.lsn, storage.appliedLsn);
    if (isOff() || !isRecent) return;
    try {
      await storage.replaceStore();
      const members = appliedMembers(storage);
      node.input(() => raft.storeRepaired(position, members));
    } catch (error) {
      storage.fail('replace the store', error);
      return;
    }
    this.count++;
    this.trustedUntilMs = performance.now() + TRUST_MS;
    logger.info({ lsn: position.lsn }, 'Repaired the store from a snapshot');
  }
}

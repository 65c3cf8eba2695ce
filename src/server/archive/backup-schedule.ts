import { counted } from '../../base/text.js';
import type { Repository } from '../../storage/backup/repository.js';
import { encodeSnapshot } from '../../storage/backup/snapshot.js';
import { hasHistory } from './archiving-node.js';
import type { ArchivingNode } from './archiving-node.js';
import type { WalShipper } from './wal-shipper.js';

/** How often a node looks for the backups that others have taken. */
const LOOK_MS = 5 * 60_000;

export interface Schedule {
  readonly intervalMs: number;
  readonly retentionMs: number;
}

/** The leader takes a backup whenever the repository's newest is too old. So a failover changes no schedule. */
export class BackupSchedule {
  taken = 0;
  /** When the newest backup of this history was taken, or else when this node started. */
  private newestMs = Date.now();
  private newestLsn = -1;
  private lookedMs = -Infinity;

  constructor(
    private readonly node: ArchivingNode,
    private readonly repository: Repository,
    private readonly schedule: Schedule,
    private readonly shipper: WalShipper,
  ) {}

  /** By how long the next backup is late. */
  get overdueSeconds(): number {
    const dueMs = this.newestMs + (this.newestLsn < 0 ? 0 : this.schedule.intervalMs);
    return this.node.leaderTerm() === undefined ? 0 : Math.max(Date.now() - dueMs, 0) / 1000;
  }

  get ageSeconds(): number {
    return Math.max(Date.now() - this.newestMs, 0) / 1000;
  }

  async step(): Promise<void> {
    const { node } = this;
    const { storage } = node.engine;
    // A restored database that runs alone gets its history with its first entry, and may not be written to for long.
    if (node.leaderTerm() === 0 && storage.appliedLsn > 0 && !hasHistory(storage))
      await node.engine.logTime();
    if (!hasHistory(storage) || storage.damage) return;
    const isOwed = (): boolean => node.leaderTerm() !== undefined && this.isDue;
    if (isOwed() || performance.now() - this.lookedMs > LOOK_MS) await this.look();
    if (isOwed()) await this.backUp();
  }

  private get isDue(): boolean {
    return (
      this.newestLsn < this.shipper.gapLsn || Date.now() - this.newestMs >= this.schedule.intervalMs
    );
  }

  private async look(): Promise<void> {
    const { historyId } = this.node.engine.storage;
    const backups = (await this.repository.backups()).filter(
      (each) => each.historyId === historyId,
    );
    const newest = backups.at(-1);
    [this.newestMs, this.newestLsn] = [newest?.takenMs ?? this.newestMs, newest?.lsn ?? -1];
    this.lookedMs = performance.now();
  }

  private async backUp(): Promise<void> {
    const { repository, node } = this;
    await this.shipper.checkLineage();
    const { store, historyId } = node.engine.storage;
    const [state, takenMs] = [await store.snapshot(), Date.now()];
    const { position } = state;
    let key: string;
    try {
      key = await repository.addBackup(
        { ...position, historyId },
        encodeSnapshot(state, historyId),
      );
    } catch (error) {
      store.reportDamage(error);
      throw error;
    } finally {
      state.release();
    }
    [this.newestMs, this.newestLsn] = [takenMs, position.lsn];
    this.taken++;
    node.logger.info(
      { lsn: position.lsn },
      `Saved a backup to ${repository.store.locationOf(key)}`,
    );
    // Only now is there a backup that is known to be good, so only now may others go.
    const expired = await repository.expire(historyId, takenMs - this.schedule.retentionMs);
    if (expired > 0) node.logger.info({}, `Removed ${counted(expired, 'expired backup')}`);
    await repository.removeBrokenWrites();
  }
}

import { LIMITS, MIB } from '../../base/limits.js';
import { reachFrom } from '../../storage/backup/repository.js';
import type { Repository } from '../../storage/backup/repository.js';
import { LagMeter } from '../../storage/backup/lag-meter.js';
import type { NodeStorage, WalHold } from '../../storage/node-storage.js';
import type { Entry } from '../../wal/entry.js';
import { WalReader } from '../../wal/wal-reader.js';
import { hasHistory } from './archiving-node.js';
import type { ArchivingNode } from './archiving-node.js';
import { checkLineage } from './lineage.js';

/** A stretch ends once it has passed this size, which is below that of a multipart upload's first part. */
const STRETCH_BYTES = 6 * MIB;
/** How often a follower looks at how far the archive has come. */
const LOOK_MS = 5000;

/**
 * Copies committed entries to a repository. The leader does that. Every other member only watches the archive,
 * and keeps its own WAL back to the archive's end, so whichever leads next can go on from there.
 *
 * A member that sees the archive stand still steps in. That covers a cluster without a leader, a leader that
 * cannot reach the service, and one that was refilled by a snapshot and so lacks what the archive does.
 */
export class WalShipper {
  readonly lag: LagMeter;
  /** The archive is known to lack some entries up to this LSN, so only a later backup leads on from there. */
  gapLsn = 0;
  private readonly storage: NodeStorage;
  /** Its LSN is the last that the archive is known to have, with all before it that this node has. */
  private readonly hold: WalHold;
  /** The term in which this node last wrote to the archive, if nothing has failed since. */
  private shippedTerm: number | undefined;
  private lookedMs = -Infinity;
  private advancedMs = performance.now();
  private hasLooked = false;

  /** `floorLsn` gives the LSN up to which entries have expired, and so must not be archived again. */
  constructor(
    private readonly node: ArchivingNode,
    private readonly repository: Repository,
    private readonly floorLsn: () => Promise<number>,
  ) {
    this.storage = node.engine.storage;
    this.hold = this.storage.holdWal(0);
    this.lag = new LagMeter(this.storage, this.hold);
  }

  async step(): Promise<void> {
    const term = this.node.leaderTerm();
    if (!this.isBehind) return void (this.advancedMs = performance.now());
    const isTrusted = term !== undefined && term === this.shippedTerm;
    this.shippedTerm = undefined;
    if (term === undefined && performance.now() - this.lookedMs < LOOK_MS) return;
    const isKept = this.hold.lsn >= this.storage.wal.base.lsn;
    if (term !== undefined && !isTrusted) await this.checkLineage();
    const throughLsn = isTrusted && isKept ? Infinity : await this.look();
    const isStuck = performance.now() - this.advancedMs > LIMITS.archiveStandInMs;
    if (term === undefined && isStuck) await this.checkLineage();
    if (term !== undefined || isStuck) await this.ship(throughLsn);
    if (throughLsn === Infinity) this.shippedTerm = term;
  }

  /** A node that stops leaves nothing to the others, which may be stopping too. */
  async finish(): Promise<void> {
    if (!this.isBehind) return;
    await this.checkLineage();
    await this.ship(await this.look());
  }

  checkLineage(): Promise<void> {
    return checkLineage(this.node, this.repository, this.hold.lsn);
  }

  private get isBehind(): boolean {
    return hasHistory(this.storage) && this.storage.appliedLsn > this.hold.lsn;
  }

  /** Moves on over what others have archived. Gives the LSN before the next stretch, if one follows a gap. */
  private async look(): Promise<number> {
    const { storage, hold, repository } = this;
    const [{ historyId }, baseLsn] = [storage, storage.wal.base.lsn];
    const floorLsn = this.hasLooked && hold.lsn >= baseLsn ? 0 : await this.floorLsn();
    const from = Math.max(hold.lsn, baseLsn, floorLsn);
    const stretches = await repository.stretches(historyId, from - 1);
    const isJoined = stretches.some(({ firstLsn }) => firstLsn <= from + 1);
    if (from > Math.max(hold.lsn, floorLsn) && !isJoined) this.noteGap(from);
    const reach = reachFrom(from, stretches);
    if (reach > hold.lsn) [hold.lsn, this.advancedMs] = [reach, performance.now()];
    [this.lookedMs, this.hasLooked] = [performance.now(), true];
    return (stretches.find(({ firstLsn }) => firstLsn > reach)?.firstLsn ?? Infinity) - 1;
  }

  private noteGap(lsn: number): void {
    if (lsn === this.gapLsn) return;
    this.gapLsn = lsn;
    const message = `The archive ${this.repository.location} ends before entry ${lsn}, after which this node's WAL begins`;
    this.node.logger.warn(
      {},
      `${message}. Unless another node has the rest, a restore needs a later backup.`,
    );
  }

  private async ship(throughLsn: number): Promise<void> {
    const { storage, hold } = this;
    const [{ historyId }, lastLsn] = [storage, Math.min(throughLsn, storage.appliedLsn)];
    const reader = new WalReader(storage.wal, hold.lsn);
    while (hold.lsn < lastLsn) {
      const entries: Entry[] = [];
      for (let bytes = 0; bytes < STRETCH_BYTES && reader.lsn < lastLsn;) {
        for (const entry of await reader.next(lastLsn)) {
          entries.push(entry);
          bytes += entry.frame.length;
        }
      }
      await this.repository.addStretch(historyId, entries);
      [hold.lsn, this.advancedMs] = [reader.lsn, performance.now()];
    }
  }
}

import { KIB, MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { changesOf } from '../../engine/changes/change-feed.js';
import type { ParquetRow } from '../../interchange/parquet/writer.js';
import { BROKEN_AFTER_MS } from '../../object-store/object-store.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { reachFrom } from '../../storage/backup/repository.js';
import type { NodeStorage, WalHold } from '../../storage/node-storage.js';
import type { Entry } from '../../wal/entry.js';
import { WalReader } from '../../wal/wal-reader.js';
import { hasHistory } from './archiving-node.js';
import type { ArchivingNode } from './archiving-node.js';
import { ChangeFiles, CHANGES, rowOf } from './change-files.js';
import type { ChangeFile, ChangeRange } from './change-files.js';
import { diverged } from './lineage.js';

const DAY_MS = 86_400_000;
/** A file ends after this much of the WAL, and files are merged up to this size. */
const FILE_BYTES = { logged: 64 * MIB, merged: 64 * MIB } as const;
/** The files of this many periods are merged once those are over, and those of a day once that is. */
const MERGED_PERIODS = 60;
const ROWS_AT_ONCE = KIB;

/**
 * Archives the change feed, a file for each period in which anything changed. The leader does that, and goes on
 * from the last file that it finds. Other members keep their WAL back to there.
 *
 * Where a file ends follows from the log alone: before the first entry of a later period. So if a deposed leader
 * and its successor both write one, they write the same, and no change is there twice.
 */
export class ChangeArchiver {
  private readonly storage: NodeStorage;
  /** Its LSN is the last that a file is known to cover. */
  private readonly hold: WalHold;
  /** The file that is still to end, as far as the log has been read. `startMs` is NaN until it has a change. */
  private open = { lastLsn: 0, startMs: NaN, bytes: 0 };
  /** The term in which this node last wrote to the archive, if nothing has failed since. */
  private archivedTerm: number | undefined;
  private lookedMs = -Infinity;
  /** The end of the last gap that was logged. */
  private lostLsn = 0;
  /** The start of the gap that the last listing showed. */
  private gapLsn: number | undefined;
  /** Since when this leader has not been able to do all that is due. */
  private behindSinceMs: number | undefined;

  constructor(
    private readonly node: ArchivingNode,
    private readonly store: ObjectStore,
    private readonly periodMs: number,
  ) {
    this.storage = node.engine.storage;
    this.hold = this.storage.holdWal(0);
  }

  get lagSeconds(): number {
    return (performance.now() - (this.behindSinceMs ?? performance.now())) / 1000;
  }

  async step(): Promise<void> {
    if (!hasHistory(this.storage)) return;
    const files = new ChangeFiles(this.store, this.storage.historyId);
    const term = this.node.leaderTerm();
    const isTrusted = term !== undefined && term === this.archivedTerm;
    const isLookDue = performance.now() - this.lookedMs > this.periodMs;
    this.archivedTerm = undefined;
    this.behindSinceMs ??= performance.now();
    if (
      isLookDue ||
      (term !== undefined && !isTrusted) ||
      this.hold.lsn < this.storage.wal.base.lsn
    ) {
      const listed = await this.look(files);
      if (await this.fillGap(files, listed)) return;
      if (term !== undefined) await this.compact(files, listed);
    }
    if (term !== undefined) await this.archive(files);
    [this.archivedTerm, this.behindSinceMs] = [term, undefined];
  }

  private async look(files: ChangeFiles): Promise<ChangeFile[]> {
    const listed = await files.list();
    const reach = listed.reduce((most, { lastLsn }) => Math.max(most, lastLsn), 0);
    const { lsn: baseLsn } = this.storage.wal.base;
    if (this.node.leaderTerm() !== undefined && reach > this.storage.wal.lastLsn)
      throw diverged(this.store.locationOf(''));
    const lsn = reachFrom(Math.max(this.hold.lsn, baseLsn), listed);
    if (lsn > this.hold.lsn) this.begin(lsn);
    if (
      reach > 0 &&
      reach < baseLsn &&
      this.node.leaderTerm() !== undefined &&
      this.lostLsn < baseLsn
    ) {
      const lost = `the changes of entries ${reach + 1} to ${(this.lostLsn = baseLsn)}`;
      this.node.logger.error(
        {},
        `The archive of changes lacks ${lost}, which this node no longer has. A member that has them will add them.`,
      );
    }
    this.lookedMs = performance.now();
    return listed;
  }

  /**
   * A leader that was refilled by a snapshot lacks some entries, and goes on after them. So any node that has them
   * adds them. It waits to see the gap twice, since a listing may miss a file while others are merged into that.
   * Says whether there was a gap.
   */
  private async fillGap(files: ChangeFiles, listed: readonly ChangeFile[]): Promise<boolean> {
    const firstLsn = this.hold.lsn + 1;
    const next = listed.find((file) => file.firstLsn > firstLsn);
    const wasSeen = this.gapLsn === firstLsn;
    this.gapLsn = next && firstLsn;
    if (!next || !wasSeen || this.storage.appliedLsn < next.firstLsn) return next !== undefined;
    const range = { firstLsn, lastLsn: next.firstLsn - 1, startMs: next.startMs };
    for await (const entry of this.entries(firstLsn - 1, range.lastLsn)) {
      if (!hasChanges(entry)) continue;
      range.startMs = entry.timestampMs;
      break;
    }
    await files.write(range, this.rowsOf(range));
    return true;
  }

  private begin(lsn: number): void {
    this.hold.lsn = lsn;
    this.open = { lastLsn: lsn, startMs: NaN, bytes: 0 };
  }

  private async archive(files: ChangeFiles): Promise<void> {
    const { storage, hold } = this;
    const [pacer, { appliedLsn }] = [new Pacer(), storage];
    for await (const entry of this.entries(this.open.lastLsn, appliedLsn)) {
      const { lastLsn, startMs, bytes } = this.open;
      if (this.periodOf(entry.timestampMs) > this.periodOf(startMs) || bytes > FILE_BYTES.logged) {
        const range = { firstLsn: hold.lsn + 1, lastLsn, startMs };
        await files.write(range, this.rowsOf(range));
        this.begin(lastLsn);
      }
      const { open } = this;
      if (Number.isNaN(open.startMs) && hasChanges(entry)) open.startMs = entry.timestampMs;
      if (!Number.isNaN(open.startMs)) open.bytes += entry.frame.length;
      open.lastLsn = entry.lsn;
      if (pacer.due()) await pacer.pause();
    }
    // In an idle database only an empty entry can show that the period is over.
    const isOver = this.periodOf(Date.now()) > this.periodOf(this.open.startMs);
    if (isOver && storage.appliedLsn === appliedLsn) await this.node.engine.logTime();
  }

  /** A new day always begins a new period. */
  private periodOf(timeMs: number, periods = 1): number {
    const sinceMidnight = timeMs % DAY_MS;
    return timeMs - (sinceMidnight % (periods * this.periodMs));
  }

  private async *entries(afterLsn: number, throughLsn: number): AsyncGenerator<Entry, void> {
    const reader = new WalReader(this.storage.wal, afterLsn);
    while (reader.lsn < throughLsn) yield* await reader.next(throughLsn);
  }

  private async *rowsOf({ firstLsn, lastLsn }: ChangeRange): AsyncGenerator<ParquetRow[], void> {
    const [pacer, rows]: [Pacer, ParquetRow[]] = [new Pacer(), []];
    for await (const entry of this.entries(firstLsn - 1, lastLsn)) {
      let position = 0;
      for (const change of changesOf(entry, pacer)) {
        if (!change) await pacer.pause();
        else if (rows.push(rowOf(entry, position++, change)) === ROWS_AT_ONCE) yield rows.splice(0);
      }
    }
    yield rows;
  }

  /** It first removes each file that another contains, as a merge that was cut off leaves them. */
  private async compact(files: ChangeFiles, listed: readonly ChangeFile[]): Promise<void> {
    const groups: ChangeFile[][] = [];
    const nowMs = Date.now();
    const groupOf = ({ startMs }: ChangeFile): number =>
      this.periodOf(startMs, nowMs - (nowMs % DAY_MS) > startMs ? Infinity : MERGED_PERIODS);
    let bytes = 0;
    for (const file of listed) {
      const previous = groups.at(-1)?.at(-1);
      if (previous && file.lastLsn <= previous.lastLsn) await files.delete([file]);
      else if (
        previous?.lastLsn === file.firstLsn - 1 &&
        groupOf(previous) === groupOf(file) &&
        (bytes += file.size) <= FILE_BYTES.merged
      ) {
        groups.at(-1)!.push(file);
      } else {
        groups.push([file]);
        bytes = file.size;
      }
    }
    const isOver = ([first]: ChangeFile[]): boolean =>
      groupOf(first!) < this.periodOf(nowMs - this.periodMs, MERGED_PERIODS);
    const merged = groups.filter((group) => group.length > 1 && isOver(group));
    for (const group of merged) await files.merge(group);
    if (merged.length > 0) await this.store.removeBrokenWrites(CHANGES, BROKEN_AFTER_MS);
  }
}

function hasChanges(entry: Entry): boolean {
  for (const change of changesOf(entry, new Pacer())) if (change) return true;
  return false;
}

/**
 * A _repository_ is a folder or a prefix of a bucket that holds a database's backups and its archived WAL.
 * Everything about an object is in its name, and no object ever changes. So there is no catalog to keep in
 * step, and two nodes that write at once can do no harm: committed entries are the same on both.
 *
 *   backups/<when it was taken>_<history>_<LSN>_<time of that entry, in ms>.backup
 *   wal/<history>/<last LSN>-<first LSN>.wal       the entries' frames, one after another
 */
import { GraphDbError, messageOf } from '../../base/errors.js';
import { BROKEN_AFTER_MS, readWhole } from '../../object-store/object-store.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { Entry } from '../../wal/entry.js';
import { FrameAssembler } from '../../wal/frame-assembler.js';
import { decodeSnapshot } from './snapshot.js';
import type { SnapshotInfo } from './snapshot.js';

const BACKUPS = 'backups/';
const BACKUP_NAME =
  /^backups\/(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\d\.\d{3}Z)_([\w-]+)_(\d+)_(\d+)\.backup$/;
const STRETCH_NAME = /\/(\d{16})-(\d{16})\.wal$/;
/** So many stretches are fetched ahead of the one that is applied, as long as they are small. */
const READ_AHEAD = { count: 16, bytes: 2 ** 25 } as const;

export interface Backup extends Omit<SnapshotInfo, 'term'> {
  readonly key: string;
  readonly size: number;
  readonly takenMs: number;
}

/** One object of the archived WAL. */
export interface Stretch {
  readonly key: string;
  readonly size: number;
  readonly firstLsn: number;
  readonly lastLsn: number;
}

export function paddedLsn(lsn: number): string {
  return String(lsn).padStart(16, '0');
}

export class Repository {
  constructor(readonly store: ObjectStore) {}

  get location(): string {
    return this.store.locationOf('');
  }

  /** In the order in which they were taken. */
  async backups(): Promise<Backup[]> {
    const backups: Backup[] = [];
    for await (const { key, size } of this.store.list(BACKUPS)) {
      const [, year, month, hour, minute, second, historyId, lsn, time] =
        BACKUP_NAME.exec(key) ?? [];
      if (historyId === undefined) continue;
      const takenMs = Date.parse(`${year!}-${month!}-${hour!}:${minute!}:${second!}`);
      backups.push({ key, size, takenMs, historyId, lsn: Number(lsn), timestampMs: Number(time) });
    }
    return backups.sort((a, b) => a.takenMs - b.takenMs);
  }

  /** It reads the backup back, and gives its key only if that is whole. */
  async addBackup(info: SnapshotInfo, bytes: AsyncIterable<Buffer>): Promise<string> {
    const { historyId, lsn, timestampMs } = info;
    const taken = new Date(Math.max(Date.now(), timestampMs)).toISOString().replace(/[-:]/g, '');
    const key = `${BACKUPS}${taken}_${historyId}_${lsn}_${timestampMs}.backup`;
    await this.store.write(key, bytes);
    try {
      await decodeSnapshot(this.store.read(key), () => undefined);
    } catch (error) {
      await this.store.delete(key).catch(() => undefined);
      throw error;
    }
    return key;
  }

  async hasEntries(historyId: string): Promise<boolean> {
    for await (const { key } of this.store.list(`wal/${historyId}/`))
      if (STRETCH_NAME.test(key)) return true;
    return false;
  }

  /** Those with entries after an LSN, in order of their first. */
  async stretches(historyId: string, afterLsn = 0): Promise<Stretch[]> {
    const [prefix, stretches]: [string, Stretch[]] = [`wal/${historyId}/`, []];
    for await (const { key, size } of this.store.list(prefix, prefix + paddedLsn(afterLsn + 1))) {
      const [, last, first] = STRETCH_NAME.exec(key) ?? [];
      if (Number(last) > afterLsn)
        stretches.push({ key, size, firstLsn: Number(first), lastLsn: Number(last) });
    }
    return stretches.sort((a, b) => a.firstLsn - b.firstLsn || b.lastLsn - a.lastLsn);
  }

  /** The entries must be committed, and follow one another. */
  addStretch(historyId: string, entries: readonly Entry[]): Promise<void> {
    const name = `${paddedLsn(entries.at(-1)!.lsn)}-${paddedLsn(entries[0]!.lsn)}.wal`;
    return this.store.write(
      `wal/${historyId}/${name}`,
      entries.map(({ frame }) => frame),
    );
  }

  /** Undefined if the stretch is damaged. */
  async entryIn({ key, firstLsn }: Stretch, lsn: number): Promise<Entry | undefined> {
    const frame = new FrameAssembler().push(await readWhole(this.store, key))?.[lsn - firstLsn];
    return frame && Entry.from(frame);
  }

  /** The archived entries after an LSN, in order. It throws at a gap or at damage that no other stretch covers. */
  async *entriesAfter(historyId: string, afterLsn: number): AsyncGenerator<Entry, void> {
    const stretches = await this.stretches(historyId, afterLsn);
    let lsn = afterLsn;
    let fault: { throughLsn: number; reason: string } | undefined;
    for await (const [stretch, read] of this.readAhead(stretches)) {
      if (stretch.lastLsn <= lsn) continue;
      if (stretch.firstLsn > lsn + 1) {
        if (fault && fault.throughLsn > lsn) break;
        throw this.fault(`lacks the entries ${lsn + 1} to ${stretch.firstLsn - 1}.`);
      }
      if (typeof read !== 'string') {
        yield* read.slice(lsn + 1 - stretch.firstLsn);
        lsn = stretch.lastLsn;
      } else if (stretch.lastLsn > (fault?.throughLsn ?? 0)) {
        fault = { throughLsn: stretch.lastLsn, reason: read };
      }
    }
    if (fault && fault.throughLsn > lsn)
      throw this.fault(`cannot be read past entry ${lsn}. ${fault.reason}`);
  }

  /**
   * Removes what no restore to a time from `sinceMs` on needs: the backups before the last that was taken by
   * then, and the entries that this one has. Other histories are left alone. Gives how many backups went.
   */
  async expire(historyId: string, sinceMs: number): Promise<number> {
    const backups = (await this.backups()).filter((each) => each.historyId === historyId);
    const oldest = Math.max(
      backups.findLastIndex(({ takenMs }) => takenMs <= sinceMs),
      0,
    );
    const [expired, kept] = [backups.slice(0, oldest), backups.slice(oldest)];
    if (expired.length === 0) return 0;
    const lsn = Math.min(...kept.map((backup) => backup.lsn));
    // The backups go first, so that none is ever left without its entries.
    for (const { key } of expired) await this.store.delete(key);
    for await (const { key } of this.store.list(`wal/${historyId}/`)) {
      const lastLsn = Number(STRETCH_NAME.exec(key)?.[1]);
      if (lastLsn > lsn) break;
      if (lastLsn <= lsn) await this.store.delete(key);
    }
    return expired.length;
  }

  async removeBrokenWrites(): Promise<void> {
    for (const prefix of [BACKUPS, 'wal/'])
      await this.store.removeBrokenWrites(prefix, BROKEN_AFTER_MS);
  }

  /** Gives each stretch with its entries, or with the reason why it has none. */
  private async *readAhead(
    stretches: readonly Stretch[],
  ): AsyncGenerator<[Stretch, Entry[] | string], void> {
    const reads: Promise<Entry[] | string>[] = [];
    let [next, bytes] = [0, 0];
    for (const stretch of stretches) {
      while (
        next < stretches.length &&
        reads.length < READ_AHEAD.count &&
        bytes < READ_AHEAD.bytes
      ) {
        bytes += stretches[next]!.size;
        reads.push(this.entriesOf(stretches[next++]!).catch(messageOf));
      }
      yield [stretch, await reads.shift()!];
      bytes -= stretch.size;
    }
  }

  private async entriesOf({ key, firstLsn, lastLsn }: Stretch): Promise<Entry[]> {
    const frames = new FrameAssembler().push(await readWhole(this.store, key)) ?? [];
    const entries = frames.flatMap((frame) => Entry.from(frame) ?? []);
    const isWhole = entries.length === lastLsn - firstLsn + 1;
    if (isWhole && entries.every(({ lsn }, i) => lsn === firstLsn + i)) return entries;
    throw new Error(`${this.store.locationOf(key)} is damaged.`);
  }

  private fault(reason: string): GraphDbError {
    return new GraphDbError('StorageError', `The archive ${this.location} ${reason}`);
  }
}

/** How far some stretches, in order of their first LSN, go on from an LSN without a gap. */
export function reachFrom(
  lsn: number,
  stretches: readonly Pick<Stretch, 'firstLsn' | 'lastLsn'>[],
): number {
  for (const { firstLsn, lastLsn } of stretches)
    if (firstLsn <= lsn + 1) lsn = Math.max(lsn, lastLsn);
  return lsn;
}

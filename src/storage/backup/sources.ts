/** From the locations that an operator names to the backups and the archive that a restore reads. */
import { statSync } from 'node:fs';
import { GraphDbError } from '../../base/errors.js';
import { isUrl } from '../../base/locations.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import type { Entry } from '../../wal/entry.js';
import { Repository } from './repository.js';
import type { Backup } from './repository.js';
import { archivedEntries, hasRuns } from './wal-archive.js';

/** The last entry to restore: the one with this LSN, or the last before any that is later. */
export type RestoreTarget = { readonly lsn: number } | { readonly timestampMs: number };

export interface BackupSource {
  readonly location: string;
  read(): AsyncIterable<Buffer>;
}

export interface ArchiveSource {
  /** In order. It throws where the archive has a gap. */
  entriesAfter(historyId: string, lsn: number): AsyncIterable<Entry>;
  /** Absent for all that the archive has. */
  readonly until?: RestoreTarget | undefined;
}

export function backupIn(store: ObjectStore, key: string): BackupSource {
  return { location: store.locationOf(key), read: () => store.read(key) };
}

/** A folder may hold the runs that nodes write there themselves, or be a repository, or both. */
export function archiveIn(store: ObjectStore, until: RestoreTarget | undefined): ArchiveSource {
  const location = store.locationOf('');
  if (!isUrl(location) && !statSync(location, { throwIfNoEntry: false })?.isDirectory())
    throw refusal(`There is no archive folder ${location}`);
  async function* entriesAfter(historyId: string, lsn: number): AsyncGenerator<Entry, void> {
    const [repository, forms]: [Repository, EntryReader[]] = [new Repository(store), []];
    if (!isUrl(location) && (await hasRuns(location, historyId)))
      forms.push((afterLsn) => archivedEntries(location, historyId, afterLsn));
    if (await repository.hasEntries(historyId))
      forms.push((afterLsn) => repository.entriesAfter(historyId, afterLsn));
    if (forms.length === 0) throw refusal(`${location} holds no entries of the backup's database`);
    yield* forms.length === 1 ? forms[0]!(lsn) : inTurns(forms, lsn);
  }
  return { entriesAfter, until };
}

type EntryReader = (afterLsn: number) => AsyncIterable<Entry>;

/** Each reader goes on where the other has stopped. A gap counts only once none gets any further. */
async function* inTurns(readers: readonly EntryReader[], lsn: number): AsyncGenerator<Entry, void> {
  let faults: unknown[] = [];
  for (let before = -1; lsn > before;) {
    [before, faults] = [lsn, []];
    for (const read of readers) {
      try {
        for await (const entry of read(lsn)) {
          lsn = entry.lsn;
          yield entry;
        }
      } catch (error) {
        faults.push(error);
      }
    }
  }
  if (faults.length > 0) throw faults[0];
}

/**
 * The backups from which a target can be reached, the best first. They are of one history: the one that is
 * asked for, or else the one that was running at the target, as far as the backups show.
 */
export function backupsFor(
  all: readonly Backup[],
  until: RestoreTarget | undefined,
  historyId: string | undefined,
): Backup[] {
  const { lsn, timestampMs } = { lsn: Infinity, timestampMs: Infinity, ...until };
  const running = all.findLast(({ takenMs }) => takenMs <= timestampMs) ?? all[0]!;
  const own = all.filter((backup) => backup.historyId === (historyId ?? running.historyId));
  if (own.length === 0) throw refusal(`There is no backup of the history ${historyId!}`);
  const usable = own.filter((backup) => backup.lsn <= lsn && backup.timestampMs <= timestampMs);
  if (usable.length > 0) return usable.reverse().sort((a, b) => b.lsn - a.lsn);
  const oldest = `LSN ${own[0]!.lsn}, written at ${new Date(own[0]!.timestampMs).toISOString()}`;
  throw refusal(`The target lies before the oldest backup (${oldest})`);
}

export function refusal(reason: string): GraphDbError {
  return new GraphDbError('StorageError', `${reason}.`);
}

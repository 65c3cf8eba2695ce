/** `graphdb restore`, and `graphdb backup verify`, which is a restore that is checked and thrown away. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../../base/errors.js';
import { isUrl } from '../../base/locations.js';
import { counted } from '../../base/text.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { withObjectStore } from '../../object-store/open.js';
import { Repository } from '../../storage/backup/repository.js';
import { restoreBackup } from '../../storage/backup/restore.js';
import type { Restored } from '../../storage/backup/restore.js';
import { SnapshotDamagedError } from '../../storage/backup/snapshot.js';
import { archiveIn, backupIn, backupsFor, refusal } from '../../storage/backup/sources.js';
import type { ArchiveSource, BackupSource } from '../../storage/backup/sources.js';
import { checkDataDirectory } from '../../storage/fsck/index.js';
import { interruption } from '../options.js';
import { withScratchFolder } from '../scratch-folder.js';
import { note, print } from '../terminal.js';
import type { RestoreOptions, SourceOptions } from './command.js';

interface Sources {
  /** The best first. */
  readonly backups: readonly BackupSource[];
  readonly archive: ArchiveSource | undefined;
}

export function runRestore(
  location: string,
  options: RestoreOptions,
  command: Command,
): Promise<void> {
  return withSources(location, options, command, async ({ backups, archive }) => {
    for (const backup of backups) {
      try {
        const restored = await restoreBackup(backup, options.db, archive, options.shards);
        print(`Restored ${options.db} to ${positionOf(restored)}.`);
        if (backup.location !== location) print(`It began with ${backup.location}.`);
        report(restored, archive, options);
        return;
      } catch (error) {
        if (!(error instanceof SnapshotDamagedError) || backup === backups.at(-1)) throw error;
        note(`${backup.location}: ${messageOf(error)} Trying the backup before it.`);
      }
    }
  });
}

export function runVerify(
  location: string,
  options: SourceOptions,
  command: Command,
): Promise<void> {
  return withSources(location, options, command, ({ backups: [backup], archive }) =>
    withScratchFolder(async (folder) => {
      print(`Verifying ${backup!.location}.`);
      const path = join(folder(), 'data');
      const restored = await restoreBackup(backup!, path, archive);
      const { faults, store } = await checkDataDirectory(path);
      const [fault] = faults.flatMap(({ examples }) => examples);
      if (!store || fault !== undefined) throw refusal(`What it restores has a fault: ${fault!}`);
      const contents = `${counted(store.nodes, 'node')} and ${counted(store.edges, 'edge')}`;
      print(`It restores to ${positionOf(restored)}, with ${contents} and no faults.`);
      report(restored, archive, options);
    }),
  );
}

function withSources(
  location: string,
  options: SourceOptions,
  command: Command,
  work: (sources: Sources) => Promise<void>,
): Promise<void> {
  const { walArchive, until } = options;
  const signal = interruption();
  return withObjectStore(location, signal, async (store) => {
    const { backups, isArchived } = await findBackups(store, options, command);
    if (walArchive === undefined)
      return work({ backups, archive: isArchived ? archiveIn(store, until) : undefined });
    return withObjectStore(walArchive, signal, (other) =>
      work({ backups, archive: archiveIn(other, until) }),
    );
  });
}

/** A location is one backup, or a repository, which may have an archive beside its backups. */
async function findBackups(
  store: ObjectStore,
  { walArchive, until, history }: SourceOptions,
  command: Command,
): Promise<{ backups: BackupSource[]; isArchived: boolean }> {
  const [repository, location] = [new Repository(store), store.locationOf('')];
  const all = await repository.backups();
  if (all.length === 0) {
    // A local backup may be a pipe.
    const isThere = isUrl(location)
      ? (await store.sizeOf('')) !== undefined
      : statSync(location, { throwIfNoEntry: false })?.isDirectory() === false;
    if (!isThere && isUrl(location)) throw refusal(`There is no backup at ${location}`);
    if (until && walArchive === undefined) command.error('error: --until needs --wal-archive.');
    if (!isThere) throw refusal(`There is no file ${location}`);
    return { backups: [backupIn(store, '')], isArchived: false };
  }
  const usable = backupsFor(all, until, history);
  const { historyId, lsn, takenMs } = usable[0]!;
  if (history === undefined && all.some((each) => each.historyId !== historyId))
    note(`${location} holds several histories. This is ${historyId}, and --history names another.`);
  const isArchived = await repository.hasEntries(historyId);
  if (until && !isArchived && walArchive === undefined) {
    const lack = `${location} holds no archived entries`;
    if ('lsn' in until && until.lsn !== lsn)
      throw refusal(`${lack}, which --until needs. If they are elsewhere, pass --wal-archive`);
    // In a database that is idle for long, all entries expire.
    if ('timestampMs' in until && until.timestampMs > takenMs)
      note(
        `${lack}. If anything was written after ${new Date(takenMs).toISOString()}, it is not restored.`,
      );
  }
  return { backups: usable.map(({ key }) => backupIn(store, key)), isArchived };
}

function positionOf({ position: { lsn, timestampMs } }: Restored): string {
  return `LSN ${lsn}${lsn > 0 ? `, written at ${new Date(timestampMs).toISOString()}` : ''}`;
}

function report(
  { position, backupLsn, archiveEndedEarly }: Restored,
  archive: ArchiveSource | undefined,
  { walArchive, until }: SourceOptions,
): void {
  if (archive) {
    const entries = counted(position.lsn - backupLsn, 'entry', 'entries');
    print(`The backup is of LSN ${backupLsn}, and the archive added ${entries}.`);
  }
  if (archiveEndedEarly) {
    note(
      'The archive ends before the time asked for. ' +
        `If anything was written after LSN ${position.lsn}, it is not restored.`,
    );
  } else if (walArchive !== undefined && !until && position.lsn === backupLsn) {
    note('No entry after the backup could be read from the archive. Check it if there were any.');
  }
}

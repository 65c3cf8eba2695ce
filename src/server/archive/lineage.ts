import { GraphDbError } from '../../base/errors.js';
import type { Repository } from '../../storage/backup/repository.js';
import { WalReader } from '../../wal/wal-reader.js';
import type { ArchivingNode } from './archiving-node.js';

/**
 * Throws unless the repository's entries are this node's own. A data directory that was put back from a copy keeps
 * the name of its history and uses its LSNs again, so a restore would otherwise join the writes of both.
 * The archive is searched from `fromLsn` on.
 */
export async function checkLineage(
  node: ArchivingNode,
  repository: Repository,
  fromLsn: number,
): Promise<void> {
  const { wal, historyId, appliedLsn } = node.engine.storage;
  const stretches = await repository.stretches(
    historyId,
    Math.max(Math.min(fromLsn, appliedLsn) - 1, wal.base.lsn),
  );
  const endLsn = stretches.reduce((most, { lastLsn }) => Math.max(most, lastLsn), 0);
  // A leader has every committed entry.
  if (node.leaderTerm() !== undefined && endLsn > wal.lastLsn) throw diverged(repository.location);
  const lsn = Math.min(endLsn, appliedLsn);
  const stretch = stretches.find(({ firstLsn, lastLsn }) => firstLsn <= lsn && lsn <= lastLsn);
  if (!stretch || lsn <= wal.base.lsn) return;
  const archived = await repository.entryIn(stretch, lsn);
  const [own] = await new WalReader(wal, lsn - 1).next(lsn);
  if (archived && (archived.term !== own!.term || archived.timestampMs !== own!.timestampMs))
    throw diverged(repository.location);
}

export function diverged(location: string): GraphDbError {
  const cause = 'as happens when a data directory is put back from a copy';
  return new GraphDbError(
    'StorageError',
    `${location} has entries that this database lacks, ${cause}. Name a new location.`,
  );
}

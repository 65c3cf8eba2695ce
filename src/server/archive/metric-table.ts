import type { MetricTable } from '../../engine/metric-table.js';
import type { Archives } from './archives.js';

/** Each is 0 on a node that has no such archive. */
// prettier-ignore
export const ARCHIVE_METRICS: MetricTable<Archives> = {
  wal_archive_lag_entries: ['Applied entries that are not known to be archived.', (a) => Math.max(0, ...a.walLags.map((lag) => lag.entries))],
  wal_archive_lag_seconds: ['How long the oldest of those has waited.', (a) => Math.max(0, ...a.walLags.map((lag) => lag.seconds))],
  change_archive_lag_seconds: ['How long the archive of changes has had work that it could not finish.', (a) => a.changes?.lagSeconds ?? 0],
  backups_total: ['Scheduled backups that this node has taken and read back.', (a) => a.schedule?.taken ?? 0],
  backup_age_seconds: ['The age of the newest backup that this node knows of.', (a) => a.schedule?.ageSeconds ?? 0],
  backup_overdue_seconds: ['On the leader: by how long the next backup is late.', (a) => a.schedule?.overdueSeconds ?? 0],
  archive_failures_total: ['Attempts to back up or to archive that failed.', (a) => a.failures],
};

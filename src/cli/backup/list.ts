import { counted } from '../../base/text.js';
import { withObjectStore } from '../../object-store/open.js';
import { reachFrom, Repository } from '../../storage/backup/repository.js';
import type { Stretch } from '../../storage/backup/repository.js';
import { refusal } from '../../storage/backup/sources.js';
import { interruption } from '../options.js';
import { drawTable } from '../table.js';
import { note, print } from '../terminal.js';

const HEADER = ['taken', 'history', 'lsn', 'archived to lsn', 'bytes', 'object'];

export function runList(location: string): Promise<void> {
  return withObjectStore(location, interruption(), async (store) => {
    const repository = new Repository(store);
    const backups = await repository.backups();
    if (backups.length === 0) throw refusal(`There are no backups in ${location}`);
    const archives = new Map<string, Stretch[]>();
    for (const { historyId, lsn } of backups)
      if (!archives.has(historyId))
        archives.set(historyId, await repository.stretches(historyId, lsn));
    const rows = backups.map(({ takenMs, historyId, lsn, size, key }) => {
      const reach = reachFrom(lsn, archives.get(historyId)!);
      return [new Date(takenMs).toISOString(), historyId, lsn, reach, size, key].map(String);
    });
    print(drawTable(HEADER, rows));
    print(`(${counted(rows.length, 'backup')})`);
    for (const [historyId, stretches] of archives) {
      const reach = reachFrom(
        backups.findLast((each) => each.historyId === historyId)!.lsn,
        stretches,
      );
      const next = stretches.find(({ firstLsn }) => firstLsn > reach);
      if (next)
        note(
          `The archive of ${historyId} lacks the entries ${reach + 1} to ${next.firstLsn - 1}. Take a new backup.`,
        );
    }
  });
}

import type { Command } from 'commander';
import { GraphDbError } from '../base/errors.js';
import { counted, printable } from '../base/text.js';
import { offlineCommand } from './options.js';
import { print } from './terminal.js';

export function addFsckCommand(program: Command): void {
  offlineCommand(program, 'fsck')
    .description("check a stopped node's data directory, and repair nothing")
    .action(runFsck);
}

async function runFsck({ db }: { db: string }): Promise<void> {
  const { checkDataDirectory } = await import('../storage/fsck/index.js');
  const { wal, store, faults } = await checkDataDirectory(db);
  print(`WAL: ends at term ${wal.term}, LSN ${wal.lsn}.`);
  if (store) {
    const contents = `${counted(store.nodes, 'node')} and ${counted(store.edges, 'edge')}`;
    print(`Store: ${contents} in ${counted(store.cells, 'cell')}, as of LSN ${store.lsn}.`);
  }
  for (const { kind, count, examples } of faults) {
    print(`${kind}: ${counted(count, 'fault')}`);
    for (const example of examples) print(`  ${printable(example)}`);
    if (count > examples.length) print(`  and ${count - examples.length} more`);
  }
  const total = faults.reduce((sum, { count }) => sum + count, 0);
  if (total > 0) throw new GraphDbError('StorageError', `${db} has ${counted(total, 'fault')}.`);
  print('No faults found.');
}

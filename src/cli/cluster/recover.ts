import type { Command } from 'commander';
import { offlineCommand } from '../options.js';
import { note, print } from '../terminal.js';

const WARNING = `This takes one node out of its cluster for good, and makes its copy the database.
Use it only when a majority of the nodes is lost and will not come back.

  - Acknowledged writes that had not reached this node are lost.
  - Writes in its WAL that were never acknowledged take effect.
  - Every other old node must be stopped and wiped. Together they could go on as a second cluster.

Of several survivors, take the one with the highest term and then LSN that \`graphdb fsck\` shows.
Nothing was changed. Copy the directory, then run this again with --force.`;

interface RecoverOptions {
  readonly db: string;
  readonly force?: boolean;
}

export function addRecoverCommand(cluster: Command): void {
  offlineCommand(cluster, 'recover')
    .description('go on from one surviving node, which must be stopped')
    .option('--force', 'accept that writes may be lost')
    .action(runRecover);
}

async function runRecover({ db, force }: RecoverOptions, command: Command): Promise<void> {
  if (!force) command.error(WARNING);
  const { recoverSurvivor } = await import('../../storage/backup/restore.js');
  const { lsn, wasRefilling } = await recoverSurvivor(db);
  print(`Recovered ${db} at LSN ${lsn}. Wipe the data directories of the other old nodes.`);
  print('Then start this one alone, or with --peers that are all empty to found a new cluster.');
  if (wasRefilling) note('This node had not finished refilling, so it may lack many writes.');
}

import { createReadStream, statSync } from 'node:fs';
import type { Command } from 'commander';
import { GraphDbError, messageOf } from '../base/errors.js';
import { parsePath } from '../base/flag-values.js';
import { counted } from '../base/text.js';
import { FORMAT_VERSION } from '../storage/format.js';
import {
  downloadSnapshot,
  interruption,
  serverCommand,
  staleOption,
  withTransport,
} from './options.js';
import type { SnapshotOptions } from './options.js';
import { OutputFile } from './output-file.js';
import { print } from './terminal.js';

export function addBackupCommand(program: Command): void {
  serverCommand(program, 'backup')
    .description('save a running database, as of one LSN, to a file')
    .argument('<file>', 'replaced only by a backup that is whole and checked', parsePath)
    .addOption(staleOption())
    .action(runBackup);
}

function runBackup(file: string, options: SnapshotOptions): Promise<void> {
  return withTransport(options, async (transport) => {
    const { decodeSnapshot } = await import('../storage/backup/snapshot.js');
    const output = new OutputFile(file);
    const signal = interruption();
    try {
      const path = `/api/backup?format=${FORMAT_VERSION}`;
      await downloadSnapshot(transport, path, output, options, signal);
      // Reading it back checks the file, and not only what was received.
      const { lsn, historyId } = await decodeSnapshot(
        createReadStream(output.temporary, { signal }),
        () => undefined,
      );
      const { size } = statSync(output.temporary);
      output.publish();
      const saved = `Saved the database as of LSN ${lsn} to ${file} (${counted(size, 'byte')}).`;
      print(`${saved} Its history is ${historyId}.`);
    } catch (error) {
      output.discard();
      const cause = messageOf(signal.aborted ? signal.reason : error);
      throw new GraphDbError('Unavailable', `No backup was saved to ${file}. ${cause}`);
    }
  });
}

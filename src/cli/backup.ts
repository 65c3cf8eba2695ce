import { randomBytes } from 'node:crypto';
import { createReadStream, lstatSync, realpathSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { Command } from 'commander';
import { GraphDbError, messageOf } from '../base/errors.js';
import { renameDurably, TEMPORARY_SUFFIX } from '../base/files.js';
import { counted } from '../base/text.js';
import { interruption, parsePath, serverCommand, withTransport } from './options.js';
import type { ServerOptions } from './options.js';
import { print } from './terminal.js';

interface BackupOptions extends ServerOptions {
  readonly stale?: boolean;
}

export function addBackupCommand(program: Command): void {
  serverCommand(program, 'backup')
    .description('save a running database, as of one LSN, to a file')
    .argument('<file>', 'replaced only by a backup that is whole and checked', parsePath)
    .option('--stale', 'take what the node has, even if it is behind or has no leader')
    .action(runBackup);
}

function runBackup(file: string, options: BackupOptions): Promise<void> {
  return withTransport(options, async (transport) => {
    const { decodeSnapshot } = await import('../storage/snapshot.js');
    const target = fileToReplace(file);
    const temporary = `${target}.${randomBytes(4).toString('hex')}${TEMPORARY_SUFFIX}`;
    const signal = interruption();
    try {
      const headers = { 'x-graphdb-consistency': options.stale ? 'local' : 'linearizable' };
      const consume = (body: AsyncIterable<Buffer>): Promise<void> => save(body, temporary);
      await transport.download({ path: '/api/backup', headers, consume }, signal);
      // Reading it back checks the file, and not only what was received.
      const { lsn } = await decodeSnapshot(
        createReadStream(temporary, { signal }),
        () => undefined,
      );
      const { size } = statSync(temporary);
      renameDurably(temporary, target);
      print(`Saved the database as of LSN ${lsn} to ${file} (${counted(size, 'byte')}).`);
    } catch (error) {
      rmSync(temporary, { force: true });
      const cause = messageOf(signal.aborted ? signal.reason : error);
      throw new GraphDbError('Unavailable', `No backup was saved to ${file}. ${cause}`);
    }
  });
}

/** A rename would put the backup in the place of a link or a device, and not behind it. */
function fileToReplace(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return realpathSync(path);
  throw new GraphDbError('BadRequest', `${path} is not a regular file.`);
}

/** The disk's errors are made final, so that they are not retried as the network's are. */
async function save(bytes: AsyncIterable<Buffer>, path: string): Promise<void> {
  const cannotWrite = (error: unknown): never => {
    throw new GraphDbError('StorageError', `Cannot write the file: ${messageOf(error)}`);
  };
  const file = await open(path, 'w').catch(cannotWrite);
  try {
    for await (const piece of bytes) await file.writeFile(piece).catch(cannotWrite);
    await file.sync().catch(cannotWrite);
  } finally {
    await file.close();
  }
}

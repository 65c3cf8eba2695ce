/**
 * The `graphdb` program. Its commands translate between a terminal and the client or, for the
 * offline ones, storage. They import storage only when they run, since it loads native modules.
 *
 * This file lists the commands, and turns their errors into a message and an exit status. Each
 * command has a file or a folder of its own, and `query.ts` is a short one to read first. `mcp/` is
 * the MCP server, and `bench/` is the separate `graphdb-bench` program.
 */
import { Command, CommanderError } from 'commander';
import { codeOf, messageOf } from '../base/errors.js';
import { packageVersion } from '../base/package.js';
import { addTokenCommands, addUserCommands } from './accounts.js';
import { addBackupCommands } from './backup/command.js';
import { addChangesCommand } from './changes.js';
import { addClusterCommands } from './cluster/command.js';
import { addExportCommand } from './export/command.js';
import { addFsckCommand } from './fsck.js';
import { addImportCommand } from './import/command.js';
import { addMcpCommand } from './mcp/command.js';
import { addQueryCommand } from './query.js';
import { addShellCommand } from './shell/command.js';
import { note } from './terminal.js';

const HOW_TO_SIGN_IN =
  'Pass --user or --token, or set GRAPHDB_TOKEN, or GRAPHDB_USER and GRAPHDB_PASSWORD.';
const EXIT = { failure: 1, wrongCall: 2 } as const;

/** Runs one command, and sets the status with which the process ends once its output is written. */
export async function runCli(args: readonly string[]): Promise<void> {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') fail(`Cannot write the output: ${messageOf(error)}`);
  });

  const program = new Command('graphdb')
    .description('Queries, loads and looks after a graphdb-node database.')
    .version(packageVersion())
    .exitOverride();
  addQueryCommand(program);
  addShellCommand(program);
  addImportCommand(program);
  addExportCommand(program);
  addChangesCommand(program);
  addMcpCommand(program);
  addUserCommands(program);
  addTokenCommands(program);
  addClusterCommands(program);
  addBackupCommands(program);
  addFsckCommand(program);

  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (codeOf(error) === 'Unauthenticated') fail(`${messageOf(error)}\n${HOW_TO_SIGN_IN}`);
    else if (!(error instanceof CommanderError)) fail(messageOf(error));
    else if (error.exitCode !== 0) process.exitCode = EXIT.wrongCall;
  }
}

function fail(message: string): void {
  note(`graphdb: ${message}`);
  process.exitCode = EXIT.failure;
}

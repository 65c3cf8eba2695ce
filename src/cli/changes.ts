import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { toJson } from '../values/json/writer.js';
import { interruption, serverCommand } from './options.js';
import type { ServerOptions } from './options.js';
import { withRequester } from './query.js';

interface ChangesOptions extends ServerOptions {
  readonly from?: number;
  readonly history?: string;
  readonly label?: string[];
  readonly type?: string[];
  readonly follow: boolean;
  readonly tagged?: boolean;
}

export function addChangesCommand(program: Command): void {
  serverCommand(program, 'changes')
    .description('print committed transactions as they happen, one line of JSON for each')
    .option('--from <lsn>', 'those above this LSN; by default only new ones', parseLsn)
    .option('--history <id>', 'the history that LSN belongs to; fail if it was replaced', parseName)
    .option('--label <label>', 'only changes of nodes with this label; may be repeated', append)
    .option('--type <type>', 'only changes of edges with this type; may be repeated', append)
    .option('--no-follow', 'stop on catching up')
    .option('--tagged', 'tag values with their types, as in an export')
    .action(printChanges);
}

/** A feed usually ends by Ctrl+C or by its reader closing the pipe, so neither is an error. */
function printChanges(options: ChangesOptions): Promise<void> {
  return withRequester(options, async (requester) => {
    const { commitsFrom } = await import('../client/changes.js');
    const signal = interruption();
    try {
      for await (const commit of commitsFrom(requester, { ...options, signal })) {
        const line = `${toJson(commit)}\n`;
        if (await new Promise((written) => process.stdout.write(line, written))) return;
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  });
}

function parseLsn(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Write a whole number, 0 or more.');
}

function parseName(name: string): string {
  if (name === '') throw new InvalidArgumentError('The name is empty.');
  return name;
}

function append(name: string, earlier: string[] = []): string[] {
  return [...earlier, parseName(name)];
}

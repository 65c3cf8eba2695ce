/** `graphdb shell`. At a terminal it prompts and goes on after an error. Given a script, it stops at the first. */
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import type { Command } from 'commander';
import { messageOf } from '../../base/errors.js';
import type { Transport } from '../../client/transport.js';
import { readText } from '../../interchange/text.js';
import { interruption } from '../options.js';
import { statementCommand, withRequester } from '../query.js';
import type { QueryOptions } from '../query.js';
import { note } from '../terminal.js';
import { History, HISTORY_ENTRIES } from './history.js';
import { Shell } from './shell.js';

const PROMPTS = { first: 'graphdb> ', further: '      …> ' };

export function addShellCommand(program: Command): void {
  statementCommand(program, 'shell')
    .description('run Cypher statements as they are typed, or from standard input')
    .action((options: QueryOptions) =>
      withRequester(options, (requester) => {
        const shell = new Shell(requester, new Map(options.param), options.format);
        return process.stdin.isTTY ? converse(shell, requester.transport) : runScript(shell);
      }),
    );
}

async function runScript(shell: Shell): Promise<void> {
  const signal = interruption();
  const input = Readable.from(
    readText('The script', process.stdin, {
      advice: 'Save it in UTF-8, or use graphdb import --encoding',
    }),
  );
  const lines = createInterface({ input, crlfDelay: Infinity, signal });
  let number = 0;
  const take = async (line: string | undefined): Promise<void> => {
    for (const action of shell.actionsOf(line)) {
      signal.throwIfAborted();
      try {
        await action.run(signal);
      } catch (cause) {
        throw new Error(`The statement that ends on line ${number} failed. ${messageOf(cause)}`, {
          cause,
        });
      }
    }
  };
  try {
    for await (const line of lines) {
      number++;
      await take(line);
      if (shell.hasEnded) return;
    }
    signal.throwIfAborted();
    await take(undefined);
  } finally {
    lines.on('error', () => undefined);
    input.on('error', () => undefined);
    process.stdin.destroy();
  }
}

async function converse(shell: Shell, transport: Transport): Promise<void> {
  await transport.get('/api/me');
  note(`Connected to ${transport.currentUrl}. End a statement with a semicolon, or type :help.`);
  const history = new History();
  // readline would keep each line by itself. It is given whole statements instead.
  const shown = [...history.entries];
  const terminal = createInterface({
    input: process.stdin,
    output: process.stderr,
    history: shown,
    historySize: HISTORY_ENTRIES + 1,
  });
  let running: AbortController | undefined;
  let isClosed = false;
  const prompt = (): void => {
    shown.splice(0, Infinity, ...history.entries);
    terminal.setPrompt(shell.splitter.isMidway ? PROMPTS.further : PROMPTS.first);
    if (!isClosed) terminal.prompt();
  };
  terminal.on('close', () => (isClosed = true));
  terminal.on('SIGINT', () => {
    if (running) return running.abort();
    shell.splitter.finish();
    terminal.write('', { ctrl: true, name: 'e' });
    terminal.write('', { ctrl: true, name: 'u' });
    note('\nType :exit or Ctrl+D to leave.');
    prompt();
  });

  prompt();
  for await (const line of terminal) {
    for (const action of shell.actionsOf(line)) {
      history.add(action.line);
      try {
        await action.run((running = new AbortController()).signal);
      } catch (error) {
        note(messageOf(error));
        break;
      } finally {
        running = undefined;
      }
    }
    if (shell.hasEnded) break;
    prompt();
  }
  terminal.close();
  if (!shell.hasEnded) note('');
}

/** What several commands have in common. */
import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { messageOf } from '../base/errors.js';
import { parseLocation, parsePath } from '../base/flag-values.js';
import type { Transport } from '../client/transport.js';
import { DEFAULT_URL, parseUrls } from '../client/urls.js';
import type { Endpoints } from '../client/urls.js';
import { accessOf, addLoginOptions } from './login.js';
import type { LoginOptions } from './login.js';
import type { OutputFile } from './output-file.js';

const DEFAULT_RETRY_SECONDS = 15;

export interface ServerOptions extends LoginOptions {
  readonly url: Endpoints;
  readonly retryFor: number;
}

export interface SnapshotOptions extends ServerOptions {
  readonly stale?: boolean;
}

/** Adds a command that talks to a server. */
export function serverCommand(parent: Command, usage: string): Command {
  const command = parent.command(usage);
  addUrlsOption(
    command,
    new Option('--url <urls>', 'nodes to try in turn, with commas between them').env('GRAPHDB_URL'),
  );
  const retryFor = new Option('--retry-for <seconds>', 'how long a failed request is retried')
    .default(DEFAULT_RETRY_SECONDS)
    .argParser(parseSeconds);
  return addLoginOptions(command).addOption(retryFor);
}

/** Commander's own complaint would repeat the value, which may hold a password. */
export function addUrlsOption(command: Command, option: Option): Command {
  const parse = (text: string): Endpoints => {
    try {
      return parseUrls(text);
    } catch (error) {
      return command.error(`error: ${option.long!} is invalid. ${messageOf(error)}`);
    }
  };
  return command.addOption(option.default(parseUrls(DEFAULT_URL), DEFAULT_URL).argParser(parse));
}

/** A parser for a path or an `s3://` URL. Commander's own complaint would repeat the value, which may hold a key. */
export function locationIn(command: Command): (text: string) => string {
  return (text) => {
    try {
      return parseLocation(text);
    } catch (error) {
      return command.error(`error: ${messageOf(error)}`);
    }
  };
}

/** Adds a command that works on a data directory which no node has open. */
export function offlineCommand(parent: Command, usage: string): Command {
  return parent.command(usage).requiredOption('--db <dir>', 'data directory', parsePath);
}

export async function withTransport(
  options: ServerOptions,
  work: (transport: Transport) => Promise<void>,
): Promise<void> {
  const { Transport } = await import('../client/transport.js');
  const { url, retryFor } = options;
  const transport = new Transport(url.urls, {
    ...(await accessOf(options, url)),
    retryMs: 1000 * retryFor,
  });
  try {
    await work(transport);
  } finally {
    await transport.close();
  }
}

export function staleOption(): Option {
  return new Option('--stale', 'take what the node has, even if it is behind or has no leader');
}

export function downloadSnapshot(
  transport: Transport,
  path: string,
  file: OutputFile,
  { stale }: SnapshotOptions,
  signal: AbortSignal,
): Promise<void> {
  const headers = { 'x-graphdb-consistency': stale ? 'local' : 'linearizable' };
  return transport.download({ path, headers, consume: (body) => file.write(body) }, signal);
}

/** Turns the first Ctrl+C or SIGTERM into an abort, so that a command can clean up. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => {
    process.off('SIGINT', abort).off('SIGTERM', abort);
    controller.abort(new Error('Interrupted.'));
  };
  process.on('SIGINT', abort).on('SIGTERM', abort);
  return controller.signal;
}

export function parseSeconds(text: string): number {
  if (/^\d{1,6}(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Write a number of seconds.');
}

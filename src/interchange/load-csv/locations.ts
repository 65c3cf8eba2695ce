/** Where LOAD CSV may read: under one folder, and from listed hosts. By default it may read nothing. */
import { constants } from 'node:fs';
import { open, realpath } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { codeOf, GraphDbError, messageOf, quote } from '../../base/errors.js';

const MAX_REDIRECTS = 5;
/** How long a host may be silent, before its headers and between two pieces of its body. */
const SILENCE_MS = 30_000;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const DEFAULT_PORTS: Readonly<Record<string, string>> = { 'http:': '80', 'https:': '443' };

export interface ImportPolicy {
  readonly importDir?: string | undefined;
  /** Each is `host`, `*.domain`, or one of those with `:port`. */
  readonly importHosts?: readonly string[] | undefined;
}

/** Checks what the operator has given. The folder stays the same if the process changes its own. */
export function importPolicyOf({ importDir, importHosts = [] }: ImportPolicy): ImportPolicy {
  return { importDir: importDir && resolve(importDir), importHosts: checkHosts(importHosts) };
}

/** Gives each host as a URL spells it. */
export function checkHosts(hosts: readonly string[]): string[] {
  return hosts.map((given) => {
    const [, wildcard = '', host = '', port = ''] =
      /^(\*\.)?([^\s/@?#:*]+|\[[\da-f:.]+\])(:\d{1,5})?$/i.exec(given.trim()) ?? [];
    if (URL.canParse(`http://${host}${port}`))
      return wildcard + new URL(`http://${host}`).host + port;
    throw new GraphDbError(
      'BadRequest',
      `${quote(given)} is not a host, such as data.example.com or 10.0.0.5:8080.`,
    );
  });
}

/** A location without its credentials and its query, which may hold secrets. */
export function shownLocation(location: string): string {
  return quote(location.replace(/(?<=\/\/)[^/]*@|[?#].*/gs, ''));
}

/** The bytes at a `file:`, `http:` or `https:` URL. */
export async function* readLocation(
  location: string,
  policy: ImportPolicy,
  signal: AbortSignal,
): AsyncGenerator<Buffer, void> {
  const url = URL.canParse(location) ? new URL(location) : undefined;
  if (url?.protocol !== 'file:' && !(url && url.protocol in DEFAULT_PORTS)) {
    throw unreadable(location, 'it is no file:, http: or https: URL, such as file:///people.csv');
  }
  try {
    yield* url.protocol === 'file:'
      ? await openFile(url, policy.importDir, signal)
      : await download(url, policy.importHosts ?? [], signal);
  } catch (error) {
    if (error instanceof GraphDbError) throw error;
    const isMissing = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
    // The system's own message would show where the folder is.
    const cause =
      url.protocol === 'file:'
        ? ((codeOf(error) as string | undefined) ?? 'its name is malformed')
        : messageOf(error);
    throw unreadable(location, isMissing ? 'the import folder has no such file' : cause);
  }
}

export function unreadable(location: string, reason: string): GraphDbError {
  return new GraphDbError(
    'ExternalResourceFailed',
    `LOAD CSV cannot read ${shownLocation(location)}: ${reason}.`,
  );
}

async function openFile(
  url: URL,
  folder: string | undefined,
  signal: AbortSignal,
): Promise<AsyncIterable<Buffer>> {
  if (folder === undefined) {
    const advice = 'Name one with --import-dir, or with the option importDir';
    throw new GraphDbError('Forbidden', `LOAD CSV has no folder to read files from. ${advice}.`);
  }
  if (url.host !== '') throw unreadable(url.href, 'a file URL begins with three slashes');
  const root = await realpath(folder);
  // The first check keeps a caller from learning which files exist outside the folder.
  const named = inside(root, join(root, decodeURIComponent(url.pathname)), url);
  const path = inside(root, await realpath(named), url);
  // Without the second flag, opening a named pipe would wait for a writer.
  const handle = await open(path, constants.O_NOFOLLOW | constants.O_NONBLOCK);
  if ((await handle.stat()).isFile()) return handle.createReadStream({ signal });
  await handle.close();
  throw unreadable(url.href, 'it is not a file');
}

function inside(root: string, path: string, url: URL): string {
  const way = relative(root, path);
  if (way.split(sep)[0] !== '..' && !isAbsolute(way)) return path;
  throw new GraphDbError('Forbidden', `${shownLocation(url.href)} leads out of the import folder.`);
}

/** Redirects are followed here, so that each one is checked against the list. */
async function download(
  first: URL,
  hosts: readonly string[],
  signal: AbortSignal,
): Promise<AsyncIterable<Buffer>> {
  const { request } = await import('undici');
  for (let url = first, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    checkAllowed(url, hosts);
    const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
    const { statusCode, headers, body } = await request(url, {
      headers: url.username ? { authorization: `Basic ${login.toString('base64')}` } : {},
      headersTimeout: SILENCE_MS,
      bodyTimeout: SILENCE_MS,
      signal,
    });
    if (statusCode === 200) return body;
    await body.dump();
    if (!REDIRECTS.has(statusCode) || typeof headers.location !== 'string')
      throw unreadable(first.href, `its server answered with status ${statusCode}`);
    url = new URL(headers.location, url);
  }
  throw unreadable(first.href, `it redirects more than ${MAX_REDIRECTS} times`);
}

function checkAllowed({ protocol, hostname, port }: URL, hosts: readonly string[]): void {
  const defaultPort = DEFAULT_PORTS[protocol];
  const names = defaultPort ? [hostname, `${hostname}:${port || defaultPort}`] : [];
  const admits = (host: string): boolean =>
    names.some((name) => (host.startsWith('*.') ? name.endsWith(host.slice(1)) : name === host));
  if (hosts.some(admits)) return;
  const advice = 'Allow it with --import-hosts, or with the option importHosts';
  const place = quote(`${protocol}//${hostname}${port && `:${port}`}`);
  throw new GraphDbError('Forbidden', `LOAD CSV may not read from ${place}. ${advice}.`);
}

/** Who a command says that it is, and whom it trusts. */
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Option } from 'commander';
import type { Command } from 'commander';
import { messageOf } from '../base/errors.js';
import type { Access, Credentials } from '../client/connections.js';
import type { Endpoints } from '../client/urls.js';

export interface LoginOptions {
  readonly user?: string;
  readonly token?: string;
  readonly tlsCa?: string;
}

export function addLoginOptions(command: Command): Command {
  const user = new Option(
    '--user <name[:password]>',
    'the password may be in GRAPHDB_PASSWORD, or typed (env: GRAPHDB_USER)',
  );
  return command
    .addOption(user.conflicts('token'))
    .option('--token <token>', 'an API token (env: GRAPHDB_TOKEN)')
    .addOption(
      new Option('--tls-ca <file>', "the authority of the nodes' certificates").env(
        'GRAPHDB_TLS_CA',
      ),
    );
}

export async function accessOf(options: LoginOptions, { login }: Endpoints): Promise<Access> {
  const { headersFor } = await import('../client/connections.js');
  const { user, password, token } = credentialsOf(options, login);
  const known = password ?? (user && (variable('GRAPHDB_PASSWORD') ?? (await passwordOf(user))));
  return {
    headers: headersFor({ user, password: known, token }),
    ca: authoritiesIn(options.tlsCa),
  };
}

/** Asks at a terminal, twice. Otherwise it is all of standard input, without the last line break. */
export async function readNewPassword(user: string): Promise<string> {
  if (!process.stdin.isTTY) return (await text(process.stdin)).replace(/[\r\n]+$/, '');
  const password = await askUnseen(`New password for ${user}: `);
  if (password === (await askUnseen('Once more: '))) return password;
  throw new Error('The two passwords differ.');
}

/**
 * Flags take precedence over the environment. The last resort is the administrator's password in
 * the daemon's own variable.
 */
function credentialsOf({ user, token }: LoginOptions, inUrl: Credentials | undefined): Credentials {
  if (token !== undefined) return { token };
  const [, name, password] = /^([^:]+)(?::(.*))?$/s.exec(user ?? '') ?? [];
  if (name !== undefined) return { user: name, password };
  if (inUrl) return inUrl;
  if (variable('GRAPHDB_TOKEN')) return { token: variable('GRAPHDB_TOKEN') };
  if (variable('GRAPHDB_USER')) return { user: variable('GRAPHDB_USER') };
  return (variable('GRAPHDB_PASSWORD') ?? adminPassword()) ? { user: 'admin' } : {};
}

async function passwordOf(user: string): Promise<string> {
  const known = user === 'admin' ? adminPassword() : undefined;
  if (known) return known;
  if (process.stdin.isTTY) return askUnseen(`Password for ${user}: `);
  throw new Error(`The password of ${user} is needed. Set GRAPHDB_PASSWORD.`);
}

function adminPassword(): string | undefined {
  const path = variable('GRAPHDB_ADMIN_PASSWORD_FILE');
  const given = path
    ? readFile('GRAPHDB_ADMIN_PASSWORD_FILE', path)
    : variable('GRAPHDB_ADMIN_PASSWORD');
  return given?.replace(/^\ufeff|[\r\n]+$/g, '');
}

function authoritiesIn(path: string | undefined): string | undefined {
  const pem = path ? readFile('--tls-ca', path) : undefined;
  if (pem?.includes('BEGIN CERTIFICATE') !== false) return pem;
  throw new Error(`${path!} does not hold a certificate, in PEM form.`);
}

function readFile(what: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (cause) {
    throw new Error(`Cannot read ${what}: ${messageOf(cause)}.`, { cause });
  }
}

function variable(name: string): string | undefined {
  return process.env[name] === '' ? undefined : process.env[name];
}

function askUnseen(prompt: string): Promise<string> {
  const output = new Writable({ write: (_piece, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  process.stderr.write(prompt);
  return new Promise((resolve, reject) => {
    terminal.once('line', (line) => {
      resolve(line);
      terminal.close();
    });
    terminal.once('close', () => {
      process.stderr.write('\n');
      reject(new Error('Interrupted.'));
    });
  });
}

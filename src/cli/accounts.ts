/** `graphdb user` and `graphdb token`. */
import { Argument, Option } from 'commander';
import type { Command } from 'commander';
import { checkedBy, parseDuration } from '../base/flag-values.js';
import { newToken } from '../base/tokens.js';
import type { Fields } from '../values/fields.js';
import type { JsonObject } from '../values/json/writer.js';
import { readNewPassword } from './login.js';
import { serverCommand, withTransport } from './options.js';
import type { ServerOptions } from './options.js';
import { drawTable } from './table.js';
import { note, print } from './terminal.js';

const ROLES = ['reader', 'writer', 'admin'];

interface CreateOptions extends ServerOptions {
  readonly role: string;
  readonly expires?: number;
}

export function addUserCommands(program: Command): void {
  const user = program.command('user').description('manage those who sign in with a password');
  serverCommand(user, 'list')
    .description('list the users')
    .action((options: ServerOptions) => list('users', options));

  serverCommand(user, 'add <name>')
    .alias('create')
    .description('add a user, whose password is typed or on standard input')
    .addOption(roleOption())
    .action(async (name: string, options: CreateOptions) => {
      const { role } = options;
      await change(options, 'POST', '/api/users', {
        name,
        role,
        password: await readNewPassword(name),
      });
      print(`Added the user ${name}, with the role ${role}.`);
    });

  serverCommand(user, 'password <name>')
    .description("change a user's password to one that is typed or on standard input")
    .action(async (name: string, options: ServerOptions) => {
      await change(options, 'PUT', pathOf('users', name), {
        password: await readNewPassword(name),
      });
      print(`Changed the password of ${name}.`);
    });

  serverCommand(user, 'role <name>')
    .description("change a user's role")
    .addArgument(new Argument('<role>').choices(ROLES))
    .action(async (name: string, role: string, options: ServerOptions) => {
      await change(options, 'PUT', pathOf('users', name), { role });
      print(`${name} now has the role ${role}.`);
    });

  serverCommand(user, 'remove <name>')
    .description('remove a user')
    .action(async (name: string, options: ServerOptions) => {
      await change(options, 'DELETE', pathOf('users', name));
      print(`Removed the user ${name}.`);
    });
}

export function addTokenCommands(program: Command): void {
  const token = program.command('token').description('manage the API tokens of programs');
  serverCommand(token, 'list')
    .description('list the tokens')
    .action((options: ServerOptions) => list('tokens', options));

  serverCommand(token, 'create <name>')
    .alias('add')
    .description('make a token and print it, which happens only this once')
    .addOption(roleOption())
    .option('--expires <time>', 'such as 12h or 90d; by default never', checkedBy(parseDuration))
    .action(async (name: string, options: CreateOptions) => {
      const { role, expires = 0 } = options;
      // The client makes the token, so that a retry after a failover asks for the same one.
      const secret = newToken();
      await change(options, 'POST', '/api/tokens', {
        name,
        role,
        token: secret,
        expires_in_ms: expires || null,
      });
      note(`Created the token ${name}, with the role ${role}. It cannot be shown again.`);
      print(secret);
    });

  serverCommand(token, 'revoke <name>')
    .alias('remove')
    .description('revoke a token on every node')
    .action(async (name: string, options: ServerOptions) => {
      await change(options, 'DELETE', pathOf('tokens', name));
      print(`Revoked the token ${name}.`);
    });
}

function roleOption(): Option {
  return new Option('--role <role>', 'what it may do').choices(ROLES).default('reader');
}

function pathOf(plural: string, name: string): string {
  return `/api/${plural}/${encodeURIComponent(name)}`;
}

function list(plural: 'users' | 'tokens', options: ServerOptions): Promise<void> {
  const columns = ['name', 'role', 'created', ...(plural === 'tokens' ? ['expires'] : [])];
  const rowOf = (account: Fields): string[] =>
    columns.map((column) => (account.has(column) ? account.string(column) : 'never'));
  return withTransport(options, async (transport) => {
    const accounts = (await transport.get(`/api/${plural}`)).objects(plural);
    print(
      drawTable(
        columns.map((column) => column.toUpperCase()),
        accounts.map(rowOf),
      ),
    );
  });
}

function change(
  options: ServerOptions,
  method: 'POST' | 'PUT' | 'DELETE',
  path: string,
  body?: JsonObject,
): Promise<void> {
  return withTransport(options, async (transport) => {
    const pending = (await transport.send(method, path, body)).strings('pending');
    if (pending.length === 0) return;
    note(
      `Not confirmed by ${pending.join(', ')}. A node applies the change when it next hears from the leader.`,
    );
  });
}

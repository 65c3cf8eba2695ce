/** Users and API tokens. A secret is hashed on the node that receives it, and goes no further. */
import { hash } from 'node:crypto';
import { GraphDbError } from '../../../base/errors.js';
import { hashToken, newToken, TOKEN_FORM } from '../../../base/tokens.js';
import type { Account, AccountKind } from '../../../engine/accounts.js';
import { checkNewPassword, hashPassword, SALT_BYTES } from '../../../security/passwords.js';
import type { JsonObject } from '../../../values/json/writer.js';
import type { Value } from '../../../values/value.js';
import { awaitReadable, write } from '../access.js';
import { bodyFields, header, pathText } from '../messages/request.js';
import type { Answer, Exchange, Route } from '../service.js';
import { explained, list, NATURAL, object, ROLE, TEXT, TEXTS, TIME, word } from '../shapes.js';
import type { Members, Shape } from '../shapes.js';

const ACCOUNT = object({ name: TEXT, role: ROLE, created: TIME, 'expires?': TIME }, 'Account');
const SECRET: Shape = { ...TEXT, format: 'password' };

export const ACCOUNT_ROUTES: readonly Route[] = [
  {
    method: 'GET',
    url: '/api/me',
    access: 'reader',
    summary: 'Who the caller is',
    reply: object({ kind: word('user', 'token', 'anonymous', 'node'), 'name?': TEXT, role: ROLE }),
    handle: ({ service, caller }) => {
      const name = 'name' in caller ? caller.name : undefined;
      return { body: { kind: caller.kind, name, role: service.engine.accounts.roleOf(caller) } };
    },
  },
  ...routesOf('user', 'users', 'removed'),
  {
    method: 'POST',
    url: '/api/users',
    access: 'admin',
    summary: 'Add a user',
    body: object({ name: TEXT, password: SECRET, role: ROLE }),
    status: 201,
    reply: changeShape('created'),
    handle: addUser,
  },
  {
    method: 'PUT',
    url: '/api/users/:name',
    access: 'admin',
    summary: "Change a user's password or role",
    body: object({ 'password?': SECRET, 'role?': ROLE }),
    reply: changeShape('updated'),
    handle: updateUser,
  },
  ...routesOf('token', 'tokens', 'revoked'),
  {
    method: 'POST',
    url: '/api/tokens',
    access: 'admin',
    summary: 'Create an API token, which only this reply shows',
    body: object({
      name: TEXT,
      role: ROLE,
      'expires_in_ms?': NATURAL,
      'token?': explained(
        SECRET,
        'One that the caller has made: gdb_ and 32 random bytes in base64url.',
      ),
    }),
    status: 201,
    reply: changeShape('created', { token: SECRET }),
    handle: createToken,
  },
];

function routesOf(kind: AccountKind, plural: string, removal: string): Route[] {
  return [
    {
      method: 'GET',
      url: `/api/${plural}`,
      access: 'admin',
      summary: `List the ${plural}`,
      reads: true,
      reply: object({ [plural]: list(ACCOUNT) }),
      handle: async (exchange) => {
        await awaitReadable(exchange);
        return { body: { [plural]: exchange.service.engine.accounts.list(kind).map(accountJson) } };
      },
    },
    {
      method: 'DELETE',
      url: `/api/${plural}/:name`,
      access: 'admin',
      summary: `Remove a ${kind}`,
      reply: changeShape(removal),
      handle: (exchange) =>
        change(
          exchange,
          { op: 'RemoveAccount', kind, name: pathText(exchange, 'name') },
          { status: removal },
        ),
    },
  ];
}

function changeShape(status: string, more: Members = {}): Shape {
  const pending = explained(TEXTS, 'Members that were not seen to apply the change.');
  return object({ status: word(status), ...more, pending });
}

function accountJson({ name, role, createdMs, expiresMs }: Account): JsonObject {
  const expires = expiresMs === null ? undefined : new Date(expiresMs).toISOString();
  return { name, role, created: new Date(createdMs).toISOString(), expires };
}

async function addUser(exchange: Exchange): Promise<Answer> {
  const fields = bodyFields(exchange);
  const user = { kind: 'user', name: fields.string('name'), role: fields.string('role') };
  const hashed = await hashOf(exchange, user.name);
  return change(exchange, { op: 'CreateAccount', ...user, hash: hashed }, { status: 'created' });
}

async function updateUser(exchange: Exchange): Promise<Answer> {
  const fields = bodyFields(exchange);
  const name = pathText(exchange, 'name');
  const role = fields.has('role') ? fields.string('role') : null;
  const hashed = fields.has('password') ? await hashOf(exchange, name) : null;
  if (role === null && hashed === null) {
    throw new GraphDbError('BadRequest', 'The body must have "password" or "role".');
  }
  return change(exchange, { op: 'UpdateUser', name, role, hash: hashed }, { status: 'updated' });
}

/** A request that is sent again under its key must make the same command, and so needs the same salt. */
function hashOf(exchange: Exchange, name: string): Promise<string> {
  const password = checkNewPassword(bodyFields(exchange).string('password'));
  const key = header(exchange, 'idempotency-key');
  if (key === undefined) return hashPassword(password);
  return hashPassword(password, hash('sha256', `${name} ${key}`, 'buffer').subarray(0, SALT_BYTES));
}

/** The token is not kept, so only a caller that makes its own can repeat the request. */
function createToken(exchange: Exchange): Promise<Answer> {
  const fields = bodyFields(exchange);
  const token = fields.has('token') ? fields.string('token') : newToken();
  if (!TOKEN_FORM.test(token)) {
    throw new GraphDbError('BadRequest', '"token" must be gdb_ and 32 random bytes in base64url.');
  }
  const account = {
    kind: 'token',
    name: fields.string('name'),
    role: fields.string('role'),
    expires_in_ms: fields.map.get('expires_in_ms') ?? null,
    hash: hashToken(token),
  };
  return change(exchange, { op: 'CreateAccount', ...account }, { status: 'created', token });
}

/** Answers once the change holds on every member that is in reach. */
async function change(
  exchange: Exchange,
  fields: Readonly<Record<string, Value>>,
  reply: JsonObject,
): Promise<Answer> {
  const { lsn } = await write(exchange, fields);
  const pending = await exchange.service.peers.notYetAt(lsn);
  return { body: { ...reply, pending }, lsn };
}

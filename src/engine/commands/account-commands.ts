/** The commands on users and tokens. They carry hashes: no secret reaches the leader or the log. */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkArgument, oneOf } from '../../base/options.js';
import type { Transaction } from '../../graph/transaction.js';
import type { Fields } from '../../values/fields.js';
import {
  accountFromValue,
  accountToValue,
  ADMIN,
  nameOf,
  ROLES,
  storedAccounts,
} from '../accounts.js';
import type { Account, Accounts, Role } from '../accounts.js';
import type { Work } from '../write/work.js';

const NAME = /^\w[\w.@+-]{0,127}$/;
const KEPT_SEEDS = 5;

type Parser = (fields: Fields, accounts: Accounts) => Work<null>;
type Identity = Pick<Account, 'kind' | 'name'>;

export const ACCOUNT_COMMANDS: Readonly<Record<string, Parser>> = {
  CreateAccount: (fields) => {
    const identity = identityIn(fields);
    if (!NAME.test(identity.name)) {
      const rule =
        'up to 128 letters, digits and the signs _ . @ + -, and begins with none of . @ + -';
      throw new GraphDbError('BadRequest', `A name has ${rule}.`);
    }
    const given = { ...identity, role: roleIn(fields), hash: fields.string('hash'), seeds: [] };
    const lifeMs = fields.has('expires_in_ms') ? fields.natural('expires_in_ms') : null;
    return (transaction) => {
      checkIsNew(transaction, given);
      const createdMs = Date.now();
      const expiresMs = lifeMs === null ? null : createdMs + Math.min(lifeMs, LIMITS.tokenLifeMs);
      return put(transaction, { ...given, createdMs, expiresMs });
    };
  },
  UpdateUser: (fields) => {
    const name = fields.string('name');
    const role = fields.has('role') ? roleIn(fields) : undefined;
    const hash = fields.has('hash') ? fields.string('hash') : undefined;
    if (name === ADMIN && (role ?? 'admin') !== 'admin') {
      throw new GraphDbError('Conflict', `The user ${ADMIN} keeps the role admin.`);
    }
    return (transaction) => {
      const user = existing(transaction, { kind: 'user', name });
      return put(transaction, { ...user, role: role ?? user.role, hash: hash ?? user.hash });
    };
  },
  RemoveAccount: (fields, accounts) => {
    const identity = identityIn(fields);
    return (transaction) => {
      const key = nameOf(existing(transaction, identity));
      if (key === ADMIN && (accounts.areRequired || storedAccounts(transaction.cells).size > 1)) {
        const message =
          `Removing ${ADMIN} turns authentication off. For that, remove all other users and ` +
          'tokens, and start every node without GRAPHDB_ADMIN_PASSWORD.';
        throw new GraphDbError('Conflict', message);
      }
      transaction.perform({ kind: 'SetAccount', key, account: null });
      return null;
    };
  },
  // Of several nodes that start at once, one sets the password and the others find it set.
  SeedAdmin: (fields) => {
    const hash = fields.string('hash');
    const replaces = fields.has('replaces') ? fields.string('replaces') : null;
    return (transaction) => {
      const identity = { kind: 'user', name: ADMIN } as const;
      const { seeds = [], createdMs = Date.now() } = find(transaction, identity) ?? {};
      if ((seeds[0] ?? null) !== replaces)
        throw new GraphDbError('Conflict', 'Another node came first.');
      const admin = { ...identity, role: 'admin', createdMs, expiresMs: null } as const;
      return put(transaction, { ...admin, hash, seeds: [hash, ...seeds].slice(0, KEPT_SEEDS) });
    };
  },
};

function identityIn(fields: Fields): Identity {
  const kind = checkArgument('"kind"', fields.string('kind'), oneOf('user', 'token'));
  return { kind, name: fields.string('name') };
}

function roleIn(fields: Fields): Role {
  return checkArgument('"role"', fields.string('role'), oneOf(...ROLES));
}

function find(transaction: Transaction, identity: Identity): Account | undefined {
  const value = storedAccounts(transaction.cells).get(nameOf(identity));
  const account = value === undefined ? undefined : accountFromValue(value);
  return account?.kind === identity.kind ? account : undefined;
}

function existing(transaction: Transaction, identity: Identity): Account {
  const account = find(transaction, identity);
  if (account) return account;
  throw new GraphDbError('NotFound', `There is no ${identity.kind} ${quote(identity.name)}.`);
}

function checkIsNew(transaction: Transaction, account: Identity & Pick<Account, 'hash'>): void {
  const stored = storedAccounts(transaction.cells);
  if (stored.size === 0) {
    const message = 'Authentication is off. Start the nodes with GRAPHDB_ADMIN_PASSWORD first.';
    throw new GraphDbError('Conflict', message);
  }
  if (find(transaction, account)) {
    throw new GraphDbError('Conflict', `The ${account.kind} ${quote(account.name)} exists.`);
  }
  if ([...stored.values()].some((other) => accountFromValue(other).hash === account.hash)) {
    throw new GraphDbError('Conflict', 'That token is in use under another name.');
  }
  if (stored.size >= LIMITS.accounts) {
    const message = `A database has at most ${LIMITS.accounts} users and tokens.`;
    throw new GraphDbError('LimitExceeded', message);
  }
}

function put(transaction: Transaction, account: Account): null {
  transaction.perform({
    kind: 'SetAccount',
    key: nameOf(account),
    account: accountToValue(account),
  });
  return null;
}

/** Users and API tokens as the replicated state holds them, and what each may do. */
import { GraphDbError, quote } from '../base/errors.js';
import type { CellReader } from '../storage/cells/cell.js';
import { ACCOUNTS_KEY } from '../storage/cells/keys.js';
import type { NodeStorage } from '../storage/node-storage.js';
import { EMPTY_MAP } from '../values/value.js';
import type { ValueList, ValueMap } from '../values/value.js';

/** Each role may do all that the roles before it may. */
export const ROLES = ['reader', 'writer', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export const ADMIN = 'admin';

export type AccountKind = 'user' | 'token';

export interface Account {
  readonly kind: AccountKind;
  readonly name: string;
  readonly role: Role;
  /** Of the password or the token. */
  readonly hash: string;
  readonly createdMs: number;
  readonly expiresMs: number | null;
  /** For `admin`: the hashes of the start-up passwords that were last taken over, the newest first. */
  readonly seeds: readonly string[];
}

/**
 * On whose behalf something is done. A user or a token carries the hash that it signed in with, so
 * changing the password or removing the token revokes callers that are already connected.
 */
export type Caller = (Pick<Account, 'kind' | 'name' | 'hash'> | typeof NODE | typeof ANONYMOUS) & {
  /** Identifies the client's connection, which has its own share in each `FairPool`. */
  readonly connection?: object;
};

/** This node, the program that embeds it, or a peer. */
export const NODE = { kind: 'node' } as const;
/** Anyone, while authentication is off. */
export const ANONYMOUS = { kind: 'anonymous' } as const;

export function onConnection(caller: Caller, connection: object): Caller {
  return 'hash' in caller
    ? { kind: caller.kind, name: caller.name, hash: caller.hash, connection }
    : { kind: caller.kind, connection };
}

/**
 * A caller's name, which is also the key of its account. A user's name has no colon, so it never
 * collides with a token's.
 */
export function nameOf(caller: Caller | Pick<Account, 'kind' | 'name'>): string {
  if (caller.kind === 'token') return `token:${caller.name}`;
  return caller.kind === 'user' ? caller.name : '';
}

export function storedAccounts(cells: CellReader): ValueMap {
  return (cells.get(ACCOUNTS_KEY) as ValueMap | undefined) ?? EMPTY_MAP;
}

export function accountToValue(account: Account): ValueList {
  const { kind, name, role, hash, createdMs, expiresMs, seeds } = account;
  return [kind, name, role, hash, createdMs, expiresMs, seeds];
}

export function accountFromValue(value: unknown): Account {
  type Layout = [AccountKind, string, Role, string, number, number | null, string[]];
  const [kind, name, role, hash, createdMs, expiresMs, seeds] = value as Layout;
  return { kind, name, role, hash, createdMs, expiresMs, seeds };
}

interface Lookup {
  readonly stored: ValueMap;
  readonly byName: ReadonlyMap<string, Account>;
  readonly byHash: ReadonlyMap<string, Account>;
}

/** The accounts as of the last applied entry. */
export class Accounts {
  private lookup: Lookup | undefined;

  constructor(
    private readonly storage: NodeStorage,
    /** Whether this node was given an administrator's password. */
    readonly areRequired: boolean,
  ) {
    if (!storage.directory.manifest.member) return;
    this.noteInManifest();
    storage.on('flushed', () => this.noteInManifest());
  }

  /**
   * A database that has accounts asks for them even on a node that was started without the password,
   * and even while that node has lost the store which holds them.
   */
  get areChecked(): boolean {
    const { appliedLsn, directory } = this.storage;
    return this.areRequired || appliedLsn < (directory.manifest.accountsLsn ?? 0) || this.count > 0;
  }

  get count(): number {
    return this.current.byName.size;
  }

  list(kind: AccountKind): Account[] {
    const accounts = [...this.current.byName.values()].filter((each) => each.kind === kind);
    return accounts.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  user(name: string): Account | undefined {
    const account = this.current.byName.get(name);
    return account?.kind === 'user' ? account : undefined;
  }

  withHash(hash: string): Account | undefined {
    return this.current.byHash.get(hash);
  }

  /** Throws if what the caller proved has since been revoked. */
  roleOf(caller: Caller): Role {
    if (caller.kind === 'node') return 'admin';
    if (caller.kind === 'anonymous') {
      if (this.areChecked) throw new GraphDbError('Unauthenticated', 'Credentials are needed.');
      return 'admin';
    }
    const account = this.withHash(caller.hash);
    if (account?.name !== caller.name) {
      throw new GraphDbError('Unauthenticated', 'These credentials have been revoked.');
    }
    if (account.expiresMs !== null && Date.now() >= account.expiresMs) {
      throw new GraphDbError('Unauthenticated', `The token ${quote(account.name)} has expired.`);
    }
    return account.role;
  }

  /** The one user whose statements the caller may see. An administrator sees everyone's. */
  visibleUser(caller: Caller): string | undefined {
    return this.roleOf(caller) === 'admin' ? undefined : nameOf(caller);
  }

  authorize(caller: Caller, needed: Role): void {
    const role = this.roleOf(caller);
    if (ROLES.indexOf(role) >= ROLES.indexOf(needed)) return;
    const message = `This needs the role ${needed}, and ${quote(nameOf(caller))} has ${role}.`;
    throw new GraphDbError('Forbidden', message);
  }

  private noteInManifest(): void {
    const { appliedLsn, directory, isOpen, damage } = this.storage;
    const { accountsLsn } = directory.manifest;
    if (!isOpen || damage || appliedLsn < (accountsLsn ?? 0)) return;
    const hasAccounts = this.count > 0;
    if (hasAccounts === (accountsLsn !== undefined)) return;
    directory.update({ accountsLsn: hasAccounts ? appliedLsn : undefined });
  }

  /** While a snapshot replaces the store, the accounts are those from before. */
  private get current(): Lookup {
    if (this.lookup && !this.storage.isOpen) return this.lookup;
    const stored = storedAccounts(this.storage.store);
    if (this.lookup?.stored === stored) return this.lookup;
    const accounts = [...stored.values()].map(accountFromValue);
    const byName = new Map(accounts.map((account) => [nameOf(account), account]));
    const byHash = new Map(accounts.map((account) => [account.hash, account]));
    return (this.lookup = { stored, byName, byHash });
  }
}

import type { ChangeOptions } from '../values/change-types.js';
import type { CallOptions } from '../values/plain-types.js';

export interface ClientOptions {
  /** Where reads go: to the leader, which is the default, or to each node in turn. */
  readonly readFrom?: 'leader' | 'any' | undefined;
  /** How long after a call's first failure it goes on trying. 15 s by default. */
  readonly retryForMs?: number | undefined;
  /** The user to sign in as, with `password`. Both may also stand in a URL. */
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  /** An API token, in place of a user and a password. */
  readonly token?: string | undefined;
  /** The authorities of the nodes' certificates, as PEM text. By default, Node's own. */
  readonly ca?: string | undefined;
  /** Sent with every request. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** The `lsn` of another client, whose writes this one must see too. */
  readonly minLsn?: number | undefined;
  /** That client's `history`, so that this one can tell if a restore has undone those writes. */
  readonly history?: string | undefined;
}

export interface ReadOptions extends CallOptions {
  readonly readFrom?: 'leader' | 'any' | undefined;
  /** `linearizable` also sees every write that any other client has had acknowledged. */
  readonly consistency?: 'local' | 'linearizable' | undefined;
}

export interface WriteOptions extends CallOptions {
  /** A write with the same key runs once within an hour. By default each call has a new one. */
  readonly idempotencyKey?: string | undefined;
}

export interface FeedOptions extends ChangeOptions {
  /** Gives values as an export does, so that a date is told from a string and 1.0 from 1. */
  readonly tagged?: boolean | undefined;
}

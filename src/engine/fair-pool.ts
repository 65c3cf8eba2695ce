import { overloaded } from '../base/errors.js';
import type { GraphDbError } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { nameOf } from './accounts.js';
import type { Caller } from './accounts.js';

/**
 * One connection may hold this many times what its user can still take, and so at most two thirds
 * of the user's share.
 */
const CONNECTION_FACTOR = 2;

export interface PoolOptions {
  /** The most that one user can hold, which is also all that a node without users hands out. */
  readonly limit: number;
  /** What there is beyond the limit, for the other users. By default, as much again. */
  readonly reserve?: number;
  /** Completes "The node is overloaded:". */
  readonly refusal: string;
}

/**
 * Divides a limited resource among users. A share is not fixed, but is in proportion to what is
 * still free (a dynamic threshold). So a user who is alone gets the whole limit, a second user gets
 * half of the reserve, a third gets half of the rest, and none of them can take it all.
 */
export class FairPool {
  used = 0;
  private readonly byUser = new Map<string, number>();
  private readonly byConnection = new WeakMap<object, number>();

  constructor(private readonly options: PoolOptions) {}

  hasRoom(caller: Caller, amount = 1): boolean {
    const { limit, reserve = limit } = this.options;
    const free = limit + reserve - this.used;
    const held = this.byUser.get(nameOf(caller)) ?? 0;
    // `room` solves (held + room) / (free - room) = limit / reserve.
    const room = Math.ceil((limit * free - reserve * held) / (limit + reserve));
    if (amount > room) return false;
    const { connection } = caller;
    return !connection || (this.byConnection.get(connection) ?? 0) < CONNECTION_FACTOR * room;
  }

  refusal(): GraphDbError {
    return overloaded(this.options.refusal);
  }

  /** Throws `Overloaded` if the caller's share has no room. What is taken must be released. */
  take(caller: Caller, amount = 1): void {
    if (!this.hasRoom(caller, amount)) throw this.refusal();
    this.add(caller, amount);
  }

  /** Like `take`, but without checking for room. */
  add(caller: Caller, amount = 1): void {
    const { byUser, byConnection } = this;
    const { connection } = caller;
    const user = nameOf(caller);
    const held = (byUser.get(user) ?? 0) + amount;
    this.used += amount;
    // Removing an entry after every request would be slow, so it is done only once there are too many.
    if (held === 0 && byUser.size > LIMITS.accounts) byUser.delete(user);
    else byUser.set(user, held);
    if (connection) byConnection.set(connection, (byConnection.get(connection) ?? 0) + amount);
  }

  release(caller: Caller, amount = 1): void {
    this.add(caller, -amount);
  }
}

/** The writes that wait for a leader, their turn or their commit. */
export function pendingWrites(): FairPool {
  const limit = LIMITS.pendingWrites;
  return new FairPool({ limit, refusal: `this client has its share of ${limit} waiting writes` });
}

/** The bytes of the requests that one port is working on. */
export function pendingBodies(): FairPool {
  const limit = LIMITS.pendingBodyBytes;
  return new FairPool({
    limit,
    refusal: `this client has its share of ${limit / MIB} MiB of requests`,
  });
}

import type { Socket } from 'node:net';
import type { GraphDbError } from '../base/errors.js';
import { nameOf } from '../engine/accounts.js';
import type { Caller } from '../engine/accounts.js';
import { FairPool } from '../engine/fair-pool.js';

/** The most connections that a full port takes from users who have few. */
export const RESERVED_CONNECTIONS = 512;

/** Counts a port's connections by the user who last signed in on each. */
export class ConnectionShares {
  private readonly pool: FairPool;
  private readonly users = new WeakMap<Socket, Caller>();

  constructor(maxConnections: number) {
    this.pool = new FairPool({
      limit: maxConnections,
      reserve: Math.min(maxConnections, RESERVED_CONNECTIONS),
      refusal: `it has ${maxConnections} connections`,
    });
  }

  refusal(): GraphDbError {
    return this.pool.refusal();
  }

  /**
   * Counts a connection against its user. One that arrived when the port was full is _surplus_, and
   * is refused unless that user's share has room.
   */
  assign(socket: Socket, user: Caller, isSurplus: boolean): void {
    const { pool, users } = this;
    const before = users.get(socket);
    if (socket.destroyed || (before && nameOf(before) === nameOf(user))) return;
    if (isSurplus && !pool.hasRoom(user)) throw pool.refusal();
    if (before) pool.release(before);
    else socket.once('close', () => pool.release(users.get(socket)!));
    pool.add(user);
    users.set(socket, user);
  }
}

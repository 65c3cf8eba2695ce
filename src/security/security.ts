/**
 * The security module decides who is at a door: a user, a token or a peer. It also owns TLS and the
 * limits on each client. What a caller may then do is decided by `Accounts`, in the database module.
 */
import type { Logger } from '../base/logger.js';
import type { Engine } from '../engine/engine.js';
import type { Topology } from '../engine/topology.js';
import { AdminSeed } from './admin-seed.js';
import { Authenticator } from './authenticator.js';
import type { PeerTrust } from './peer-trust.js';
import { RateLimiter } from './rate-limiter.js';

export interface SecurityOptions {
  readonly adminPassword: string | undefined;
  /** Requests a second for each client. 0 means any number. */
  readonly rateLimit: number | undefined;
  readonly logger: Logger;
}

/** What the front doors of one node share. */
export class Security {
  readonly authenticator: Authenticator;
  readonly adminSeed: AdminSeed;
  readonly requests: RateLimiter | undefined;

  constructor(
    engine: Engine,
    topology: Topology,
    readonly trust: PeerTrust,
    { adminPassword, rateLimit, logger }: SecurityOptions,
  ) {
    this.authenticator = new Authenticator(engine.accounts, logger);
    this.adminSeed = new AdminSeed(engine, topology, adminPassword, logger);
    if (rateLimit) {
      const cause = `This client has sent more than ${rateLimit} requests a second.`;
      this.requests = new RateLimiter({ burst: rateLimit, perSecond: rateLimit, cause });
    }
  }
}

/**
 * The security module authenticates: it decides which user, token or peer has sent a request. It
 * also owns TLS and the limits on each client. What a caller may then do is decided by `Accounts`,
 * in the engine.
 *
 * `Security`, in this file, holds what the servers of a node share. Read `authenticator.ts` next, for
 * passwords and tokens, and then `peer-trust.ts`, for members. `Listener` and `Certificates` serve
 * every port. Passwords and tokens are stored only as hashes, and the cluster secret is never sent.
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

/** What the HTTP, Bolt and peer servers of one node share. */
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

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { ADMIN, NODE } from '../engine/accounts.js';
import type { Engine } from '../engine/engine.js';
import { awaitApplied } from '../engine/topology.js';
import type { Health, Topology } from '../engine/topology.js';
import { Fields } from '../values/fields.js';
import { hashPassword, isPasswordOf } from './passwords.js';

const RETRY_MS = 50;

/**
 * Sets the password of `admin` to the one that the node was started with, its _seed_, unless that
 * is one of the last few seeds. So a password that was changed later survives a restart with the
 * old seed, and a lost password is replaced by starting a node with a new one.
 */
export class AdminSeed {
  /** The stored seeds that are known not to match this password, so that none is hashed twice. */
  private readonly otherSeeds = new Set<string>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly engine: Engine,
    private readonly topology: Topology,
    /** Forgotten once it is in force. */
    private password: string | undefined,
    private readonly logger: Logger,
  ) {}

  /** A node is not `ok` until its password works. */
  health(): Health {
    const health = this.topology.health();
    if (this.password === undefined || health.status !== 'ok') return health;
    const status = this.engine.accounts.count > 0 ? 'readonly' : 'unavailable';
    return { ...health, status, reason: "This node is setting the administrator's password." };
  }

  /** Resolves when it is done or stopped. */
  async run(): Promise<void> {
    const { signal } = this.stopping;
    while (this.password !== undefined && !signal.aborted && !this.engine.storage.failure) {
      try {
        if (await this.attempt(this.password)) this.password = undefined;
      } catch (error) {
        this.logger.debug({}, `The administrator's password is not set yet: ${messageOf(error)}`);
      }
      if (this.password !== undefined) await sleep(RETRY_MS, null, { signal }).catch(() => null);
    }
  }

  stop(): void {
    this.stopping.abort();
  }

  private async attempt(password: string): Promise<boolean> {
    const { engine, topology } = this;
    if (await this.isSeed(password)) return true;
    if (topology.health().status !== 'ok') return false;
    await awaitApplied(engine, await topology.confirmedLsn());
    const replaces = engine.accounts.user(ADMIN)?.seeds[0] ?? null;
    if (await this.isSeed(password)) return true;

    const fields = { op: 'SeedAdmin', hash: await hashPassword(password), replaces };
    const command = await topology.command(new Fields(new Map(Object.entries(fields))));
    await topology.write(command, { caller: NODE, signal: this.stopping.signal });
    if (replaces === null) this.logger.info({}, `Created the user ${ADMIN}`);
    else this.logger.warn({}, `Gave the user ${ADMIN} the new password of this node`);
    return true;
  }

  private async isSeed(password: string): Promise<boolean> {
    for (const [age, seed] of (this.engine.accounts.user(ADMIN)?.seeds ?? []).entries()) {
      if (this.otherSeeds.has(seed)) continue;
      if (await isPasswordOf(seed, password)) {
        if (age > 0)
          this.logger.warn(
            {},
            `This node's password for ${ADMIN} has been replaced, and is ignored`,
          );
        return true;
      }
      this.otherSeeds.add(seed);
    }
    return false;
  }
}

/// <reference lib="esnext.disposable" preserve="true" />
/**
 * This module assembles a whole node in one process: storage, the engine, replication and the
 * ports. A node without peers stands alone, and is otherwise the same.
 *
 * `Member`, in this file, is what the daemon runs and what a program that embeds a node holds. Read
 * `services.ts` next, for the order in which the parts start and stop. `Settings` is the input, and
 * `network-plan.ts` works out the addresses. Every port is tried before anything is written to
 * disk, and a leader tries to hand over before it stops serving.
 */
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { GraphDbError, ReadOnlyReplicaError } from '../../base/errors.js';
import { SILENT } from '../../base/logger.js';
import { CALL_RULES, checkOptions } from '../../base/options.js';
import { NotLeaderError } from '../../engine/write/commit-log.js';
import { awaitApplied } from '../../engine/topology.js';
import { Database } from '../../library/database.js';
import type { Logger } from '../../library/types.js';
import type { CallOptions } from '../../values/plain-types.js';
import { Services } from './services.js';
import { settingsOf } from './settings.js';
import type { Settings } from './settings.js';
import type { MemberEvents, MemberHealth, MemberOptions, Role } from './types.js';

const DRAIN_MS = 10_000;
/** After a failure, the requests under way get this long to receive their errors. */
const FAILURE_DRAIN_MS = 1000;
const DEFAULT_READY_MS = 60_000;
const READY_POLL_MS = 20;

/** One node of a cluster. Its role comes from the election alone. */
export class Member {
  /** Reads on every member. It writes only while this one leads. */
  readonly db: Database;
  readonly #services: Services;
  readonly #events = new EventEmitter();
  #toldRole: Role = 'follower';

  private constructor(services: Services, idleTimeoutMs: number | undefined) {
    this.#services = services;
    const { engine } = services;
    this.db = Database.on({
      engine,
      idleTimeoutMs,
      checkReadable: () => {
        const { status, reason } = this.health();
        if (status === 'unavailable') throw new GraphDbError('Unavailable', reason!);
      },
      writing: (write) => this.#writing(write),
      compact: () => engine.storage.store.compact(),
      close: () => this.#stop(),
    });
    engine.storage.on('failed', (error) => this.#tell('failure', error));
    services.cluster?.node.changed.listen(() => this.#noteRole());
  }

  /** Resolves once it listens, which may be before the cluster has formed: see `ready`. */
  static async start(directory: string, options: MemberOptions): Promise<Member> {
    return Member.launch(settingsOf(directory, options), options.logger ?? SILENT);
  }

  /** @internal */
  static async launch(settings: Settings, logger: Logger): Promise<Member> {
    return new Member(await Services.start(settings, logger), settings.idleTimeout);
  }

  /** `leader` from the moment that it has applied all earlier writes, and can take new ones. */
  get role(): Role {
    const { cluster } = this.#services;
    return cluster && cluster.node.leaderTerm === undefined ? 'follower' : 'leader';
  }

  get nodeId(): string {
    return this.#services.cluster?.node.id ?? '';
  }

  /** Undefined while no leader is known. */
  get leaderId(): string | undefined {
    return this.#services.cluster?.node.leaderId;
  }

  /** Where its HTTP API listens. */
  get url(): string {
    return this.#services.url;
  }

  /** @internal */
  get failure(): GraphDbError | undefined {
    return this.#services.engine.storage.failure;
  }

  health(): MemberHealth {
    if (this.#services.engine.isClosed)
      return { status: 'unavailable', reason: 'The database is closed.' };
    const { status, reason } = this.#services.security.adminSeed.health();
    return { status, reason };
  }

  /** Resolves once a leader is in reach and this member has caught up. By default it gives up after a minute. */
  async ready(options: CallOptions = {}): Promise<void> {
    const { timeoutMs = DEFAULT_READY_MS, signal } = checkOptions(options, CALL_RULES);
    const deadlineMs = performance.now() + (timeoutMs || Infinity);
    for (let health = this.health(); health.status !== 'ok'; health = this.health()) {
      if (signal?.aborted) throw new GraphDbError('Cancelled', 'The wait was cancelled.');
      if (this.#services.engine.isClosed || this.failure || performance.now() > deadlineMs) {
        throw new GraphDbError('Unavailable', `This member is not ready. ${health.reason!}`);
      }
      await sleep(READY_POLL_MS);
    }
  }

  /** Resolves once `db` shows every write that any member had acknowledged before the call. */
  async sync(): Promise<void> {
    const { engine, topology } = this.#services;
    await awaitApplied(engine, await topology.confirmedLsn());
  }

  on<Event extends keyof MemberEvents>(event: Event, listener: MemberEvents[Event]): this {
    this.#events.on(event, listener);
    return this;
  }

  off<Event extends keyof MemberEvents>(event: Event, listener: MemberEvents[Event]): this {
    this.#events.off(event, listener);
    return this;
  }

  /** Hands over leadership, lets requests finish, and closes `db`. */
  close(): Promise<void> {
    return this.db.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #writing<T>(write: () => T | Promise<T>): Promise<T> {
    try {
      return await write();
    } catch (error) {
      if (!(error instanceof NotLeaderError) || this.leaderId === this.nodeId) throw error;
      throw new ReadOnlyReplicaError(this.leaderId);
    }
  }

  async #stop(): Promise<void> {
    await (this.failure ? this.#services.stop(FAILURE_DRAIN_MS, 0) : this.#services.stop(DRAIN_MS));
    if (this.failure) throw this.failure;
  }

  #noteRole(): void {
    if (this.role !== this.#toldRole) this.#tell('role', (this.#toldRole = this.role));
  }

  /** A listener runs on its own, so that what it throws cannot upset the member. */
  #tell<Event extends keyof MemberEvents>(
    event: Event,
    ...args: Parameters<MemberEvents[Event]>
  ): void {
    process.nextTick(() => this.#events.emit(event, ...args));
  }
}

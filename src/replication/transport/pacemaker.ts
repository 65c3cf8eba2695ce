/**
 * Keeps a leader's heartbeats going while its main thread is busy, from a thread of their own.
 *
 * A frozen machine closes no connection, so silence is all that followers have to go by. But the main
 * thread is also silent during a long garbage collection or a slow sync. With a pacemaker, silence
 * means that the whole process has stopped, and followers can act on it much sooner.
 */
import type { SecureContextOptions } from 'node:tls';
import { Worker } from 'node:worker_threads';
import type { Address } from '../../base/address.js';
import { messageOf } from '../../base/errors.js';
import type { PeerContext } from './peer-context.js';
import { ELECTION } from './protocol.js';

/** All that the thread needs in order to send one follower a heartbeat. */
export interface HeartbeatTarget {
  readonly to: string;
  readonly address: Address;
  readonly tls: SecureContextOptions | undefined;
  readonly path: string;
  readonly authorization: string;
  readonly message: Uint8Array;
}

export class Pacemaker {
  /** Counts the main thread's heartbeats, in shared memory. The thread acts when it stands still. */
  private readonly pulse = new Int32Array(new SharedArrayBuffer(4));
  private thread: Worker | undefined;
  /** The followers that the thread has a connection to. */
  private reached: readonly string[] = [];
  private plan = '';
  private tls: SecureContextOptions | undefined;

  constructor(private readonly node: PeerContext) {}

  covers(follower: string): boolean {
    return this.reached.includes(follower);
  }

  /** Call when the main thread has sent heartbeats. */
  noteHeartbeat(): void {
    Atomics.add(this.pulse, 0, 1);
  }

  /** Says whom to send heartbeats to, which is nobody unless this node leads. It may be called often. */
  follow(term: number, followers: Iterable<string>): void {
    const { addresses, trust, clusterId } = this.node;
    const targets = [...followers].flatMap((to) => {
      const address = addresses.find(to)?.raft;
      return address ? [{ to, address, term, sender: addresses.introduce(to, clusterId) }] : [];
    });
    const [plan, tls] = [JSON.stringify(targets), trust.certificates?.options];
    if ((plan === this.plan && tls === this.tls) || (!this.thread && targets.length === 0)) return;
    [this.plan, this.tls] = [plan, tls];

    const { path, requestSerialize } = ELECTION.Deliver;
    const beats = targets.map(({ to, address, sender }): HeartbeatTarget => {
      // Round 0 confirms no read, since only the main thread knows that it still leads.
      const message = requestSerialize({ sender, heartbeat: { term, round: 0, paced: true } });
      return { to, address, tls, path, authorization: trust.authorizationFor(to), message };
    });
    this.reached = [];
    (this.thread ??= this.start())?.postMessage(beats);
  }

  async stop(): Promise<void> {
    await this.thread?.terminate();
  }

  /**
   * If the thread cannot start, as when a bundler has left out its file, followers just wait longer
   * before they suspect the leader.
   */
  private start(): Worker | undefined {
    const giveUp = (error: unknown): void => {
      this.reached = [];
      this.node.logger.warn({}, `A frozen leader will be noticed late: ${messageOf(error)}`);
    };
    try {
      const options = { workerData: this.pulse, execArgv: [] };
      const thread = new Worker(new URL('pacemaker-thread.js', import.meta.url), options);
      thread.on('message', (reached: string[]) => (this.reached = reached)).on('error', giveUp);
      thread.unref();
      return thread;
    } catch (error) {
      giveUp(error);
      return undefined;
    }
  }
}

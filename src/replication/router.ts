import { setTimeout as sleep } from 'node:timers/promises';
import { GraphDbError, messageOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Command, RunOptions } from '../engine/commands/command.js';
import { outcomeUnknown } from '../engine/write/commit-log.js';
import { pendingWrites } from '../engine/fair-pool.js';
import { forwardedRequestId } from '../engine/write/receipts.js';
import type { RequestId } from '../engine/write/receipts.js';
import type { AtLsn } from '../engine/write/work.js';
import type { Value } from '../values/value.js';
import type { ClusterNode } from './cluster-node.js';
import { encodeForwarded, Forwarder } from './forwarding.js';
import type { Attempt } from './forwarding.js';
import { httpUrl } from './peers.js';

/** The first and the longest pause before another attempt at the same leader. */
const MIN_RETRY_MS = 10;
const MAX_RETRY_MS = 200;
/**
 * How long attempts may stay open after a change of leader, if the old one was heard just before. A
 * leader that has handed over is still running, and can answer the writes that it committed.
 */
const HANDOVER_GRACE_MS = 200;

/** The attempts that are on their way to the leader of one term. */
interface Attempts {
  readonly term: number;
  readonly abandoners: Set<(reason: string) => void>;
}

/** Takes each write to the leader, wherever that is, and follows it across a failover. */
export class Router {
  private readonly forwarder: Forwarder;
  private open: Attempts | undefined;
  private readonly pending = pendingWrites();

  constructor(private readonly node: ClusterNode) {
    this.forwarder = new Forwarder(node.trust);
  }

  async write(command: Command, options: RunOptions): Promise<AtLsn<Value>> {
    this.pending.take(options.caller);
    try {
      const reply = await this.retryUntilAnswered(command, options);
      // The write is committed, so it is reported even if this node is too slow to apply it.
      const { storage } = this.node;
      const isApplied = (): boolean =>
        storage.appliedLsn >= reply.lsn || !!(storage.failure ?? storage.damage);
      if (!isApplied()) await storage.progress.until(isApplied, { timeoutMs: LIMITS.writeQueueMs });
      return reply;
    } finally {
      this.pending.release(options.caller);
    }
  }

  close(): Promise<void> {
    return this.forwarder.close();
  }

  /**
   * Runs or forwards a write until it is answered, or no leader has taken it in time.
   *
   * Retrying is safe because every attempt from the first forwarded one on has the same request ID.
   * The leader logs that ID in the write's own entry, so any later leader either has both and
   * repeats the reply, or has neither. A local attempt without an ID is not retried if its outcome
   * is unknown.
   */
  private async retryUntilAnswered(command: Command, options: RunOptions): Promise<AtLsn<Value>> {
    const { node } = this;
    const { caller, signal } = options;
    let { id } = options;
    let deadlineMs = performance.now() + LIMITS.leaderWaitMs;
    let obstacle = 'no leader is in reach';
    let error: GraphDbError | undefined;
    /** Set once an attempt may have been logged. From then on no failure is certain. */
    let doubt: string | undefined;

    for (let pauseMs = MIN_RETRY_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_RETRY_MS)) {
      const timeoutMs = deadlineMs - performance.now();
      if (timeoutMs <= 0) break;
      if (!this.hasLeader()) {
        if (!(await node.changed.until(this.hasLeader, { timeoutMs, signal }))) break;
        if (!this.hasLeader()) continue;
      }

      const { term } = node.raft.context;
      const attempt = node.acceptsWrites
        ? await runHere(command, { caller, id, signal })
        : await this.forward(command, (id ??= forwardedRequestId()), options);
      if (attempt.outcome === 'answered') return attempt.reply;

      error = attempt.outcome === 'refused' ? attempt.error : undefined;
      obstacle = attempt.outcome === 'refused' ? attempt.error.message : attempt.reason;
      if (attempt.outcome === 'lost' || error?.code === 'OutcomeUnknown') {
        if (error && !id) throw error;
        if (!doubt) deadlineMs = performance.now() + LIMITS.leaderWaitMs;
        doubt ??= error ? 'the leader did not see it commit in time' : obstacle;
      } else if (error && error.code !== 'NoLeader' && error.code !== 'Unavailable') {
        throw doubt ? outcomeUnknown(`${doubt}, and a retry was told: ${messageOf(error)}`) : error;
      }
      await node.changed.until(() => node.raft.context.term !== term, { timeoutMs: pauseMs });
      if (signal?.aborted) break;
    }
    if (doubt) throw outcomeUnknown(doubt);
    // A leader that goes on refusing, as while it waits for a new format, is not a missing one.
    const code = error?.code === 'Unavailable' && this.hasLeader() ? 'Unavailable' : 'NoLeader';
    throw new GraphDbError(code, `The write was not made: ${obstacle.replace(/\.$/, '')}.`);
  }

  private readonly hasLeader = (): boolean => {
    const { leaderId, id, acceptsWrites } = this.node;
    return acceptsWrites || (leaderId !== undefined && leaderId !== id);
  };

  private async forward(
    command: Command,
    id: RequestId,
    { caller, signal }: RunOptions,
  ): Promise<Attempt> {
    const { node } = this;
    const leaderId = node.leaderId!;
    const http = node.addresses.find(leaderId)?.http;
    if (!http) return { outcome: 'unsent', reason: "the leader's HTTP address is not known" };

    const { term, abandoners } = this.openAttempts();
    let abandon!: (reason: string) => void;
    const abandoned = new Promise<string>((resolve) => (abandon = resolve));
    const cancel = (): void => abandon('the client went away');
    abandoners.add(abandon);
    signal?.addEventListener('abort', cancel);
    try {
      const write = {
        clusterId: node.clusterId!,
        term,
        caller,
        id,
        body: command.body,
        origin: node.id,
      };
      return await this.forwarder.send(
        leaderId,
        httpUrl(http),
        await encodeForwarded(write),
        caller,
        abandoned,
      );
    } finally {
      abandoners.delete(abandon);
      signal?.removeEventListener('abort', cancel);
    }
  }

  private openAttempts(): Attempts {
    const { term } = this.node.raft.context;
    if (this.open?.term !== term) void this.watch((this.open = { term, abandoners: new Set() }));
    return this.open;
  }

  /** A paused or cut-off leader never answers, so attempts end once it is deposed or out of reach. */
  private async watch(open: Attempts): Promise<void> {
    const { node } = this;
    const isDeposed = (): boolean => node.raft.context.term !== open.term;
    let heardMs: number;
    do {
      await node.changed.until(() => isDeposed() || node.leaderId === undefined);
      heardMs = node.heardLeaderMs;
      const isSettled = (): boolean => isDeposed() || node.leaderId !== undefined;
      await node.changed.until(isSettled, { timeoutMs: LIMITS.leaderWaitMs });
    } while (!isDeposed() && node.leaderId !== undefined);

    if (this.open === open) this.open = undefined;
    if (performance.now() - heardMs < HANDOVER_GRACE_MS) await sleep(HANDOVER_GRACE_MS);
    for (const abandon of open.abandoners) abandon('the leader was lost before it answered');
  }
}

async function runHere(command: Command, options: RunOptions): Promise<Attempt> {
  try {
    return { outcome: 'answered', reply: await command.run(options) };
  } catch (error) {
    if (error instanceof GraphDbError) return { outcome: 'refused', error };
    throw error;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { pick, READS, WRITES } from './operations.js';
import type { RequestMaker } from './operations.js';
import { Tally } from './tally.js';
import type { Summary } from './tally.js';
import type { Targets } from './targets.js';

const PROGRESS_MS = 1000;
const LAG_PROBE_MS = 250;
/** A client rests after a failure, so that a dead node does not turn it into a busy loop. */
const REST_MS = 50;

export interface LoadOptions {
  readonly writers: number;
  readonly readers: number;
  /** Ends the load. Requests under way are finished and counted. */
  readonly signal: AbortSignal;
  /** This is called once a second. */
  readonly onProgress: (elapsedSeconds: number, latest: Summary) => void;
}

export interface Report {
  readonly seconds: number;
  readonly operations: Readonly<Record<string, Summary>>;
  readonly writes: Summary;
  readonly reads: Summary;
  /** From a write's acknowledgement until a follower answers a read of it. Null with one target. */
  readonly replication_lag: Summary | null;
}

/** Clients that each send their next request as soon as the last is answered. */
export class Load {
  private readonly byName = new Map(
    Object.keys({ ...WRITES, ...READS }).map((name) => [name, new Tally()]),
  );
  private readonly writes = new Tally();
  private readonly reads = new Tally();
  private readonly lag = new Tally();
  private latest = new Tally();

  constructor(
    private readonly targets: Targets,
    private readonly seeds: readonly number[],
    private readonly options: LoadOptions,
  ) {}

  async run(): Promise<Report> {
    const { writers, readers, onProgress } = this.options;
    const startMs = performance.now();
    const elapsed = (): number => Math.round(performance.now() - startMs) / 1000;
    let reported = 0;
    const ticker = setInterval(() => {
      const now = elapsed();
      onProgress(now, this.latest.summary(now - reported));
      [this.latest, reported] = [new Tally(), now];
    }, PROGRESS_MS);

    const isCluster = this.targets.urls.length > 1;
    await Promise.all([
      ...Array.from({ length: writers }, () => this.client(WRITES, this.writes)),
      ...Array.from({ length: readers }, () => this.client(READS, this.reads)),
      isCluster && this.probeLag(),
    ]);
    clearInterval(ticker);

    const seconds = Math.max(elapsed(), 0.001);
    const summaries = [...this.byName].map(
      ([name, tally]) => [name, tally.summary(seconds)] as const,
    );
    return {
      seconds,
      operations: Object.fromEntries(summaries),
      writes: this.writes.summary(seconds),
      reads: this.reads.summary(seconds),
      replication_lag: isCluster ? this.lag.summary(seconds) : null,
    };
  }

  private async client(
    operations: Readonly<Record<string, RequestMaker>>,
    total: Tally,
  ): Promise<void> {
    const { targets } = this;
    const choices = Object.entries(operations);
    const writes = operations === WRITES;
    while (!this.options.signal.aborted) {
      const [name, operation] = pick(choices);
      const request = operation(this.seeds);
      const tallies = (): Tally[] => [this.byName.get(name)!, total, this.latest];
      const startMs = performance.now();
      try {
        await targets.send(writes ? targets.leader : pick(targets.urls), request);
        const durationMs = performance.now() - startMs;
        for (const tally of tallies()) tally.succeeded(durationMs);
      } catch (error) {
        for (const tally of tallies()) tally.failed(messageOf(error));
        await Promise.all([sleep(REST_MS), writes && targets.findLeader()]);
      }
    }
  }

  /**
   * Measures the replication lag. It also looks for the leader, which may move without any write
   * failing.
   */
  private async probeLag(): Promise<void> {
    const { targets, seeds, lag } = this;
    const fail = (error: unknown): void => lag.failed(messageOf(error));
    while (!this.options.signal.aborted) {
      await targets.findLeader();
      const canary = await targets.send(targets.leader, WRITES.UpdateNode!(seeds)).catch(fail);
      const writtenMs = performance.now();
      const reads = (canary ? targets.followers : []).map(async (url) => {
        await targets.send(url, { ...READS.PointRead!(seeds), minLsn: canary!.lsn });
        lag.succeeded(performance.now() - writtenMs);
      });
      await Promise.all([sleep(LAG_PROBE_MS), ...reads.map((read) => read.catch(fail))]);
    }
  }
}

import { Worker } from 'node:worker_threads';
import { codeOf, GraphDbError, messageOf } from '../../../base/errors.js';
import { clearAccount, workerAccount } from '../../../base/memory-budget.js';
import { releaseThreadSpace, spaceForThread } from '../../../cypher/runtime/spill/spill-file.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import { storeClosed } from '../../../storage/blocks/errors.js';
import { Job } from './job.js';
import type { FromWorker, WorkerSetup } from './messages.js';

/** A worker without jobs gives back its memory after this long. */
const IDLE_MS = 30_000;
/**
 * A scan leaves the buffers of its blocks behind, which are freed only by a collection. A young
 * generation of a quarter of the default size is collected before many have piled up.
 */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 12 };

/** The pool's end of one thread. */
export class ReadWorker {
  /** Resolves when the thread has ended, with the error if it never got ready. */
  readonly exited: Promise<unknown>;
  /** The jobs that have not ended, by their IDs. */
  readonly jobs = new Map<number, Job>();
  private readonly working = new Set<Job>();
  private phase: 'starting' | 'ready' | 'gone' = 'starting';
  private readonly thread: Worker;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(cacheBytes: number, spill: SpillSpace) {
    const account = workerAccount(cacheBytes);
    const setup: WorkerSetup = { cacheBytes, account, spill: spaceForThread(spill) };
    // The process's own flags, such as --input-type, may make no sense for this program.
    const options = { workerData: setup, execArgv: [], resourceLimits: RESOURCE_LIMITS };
    this.thread = new Worker(new URL('thread.js', import.meta.url), options);
    this.thread.on('message', (message: FromWorker) => this.receive(message)).unref();
    let failure: unknown;
    this.thread.on('error', (error) => (failure = error));
    this.exited = new Promise((resolve) => {
      this.thread.on('exit', () => {
        resolve(this.phase === 'starting' ? failure : undefined);
        clearAccount(account);
        releaseThreadSpace(setup.spill);
        this.phase = 'gone';
        for (const job of this.jobs.values()) job.end(explainExit(failure));
      });
    });
  }

  /** A worker is idle also while all its jobs wait for their readers. */
  get state(): 'starting' | 'idle' | 'busy' | 'gone' {
    if (this.phase !== 'ready') return this.phase;
    return this.working.size > 0 ? 'busy' : 'idle';
  }

  /** `onWorking` is told at once that the job works, and then of each change in that. */
  newJob(onWorking: (isWorking: boolean) => void): Job {
    const job = new Job((message) => this.thread.postMessage(message));
    const update = (): void => {
      if (job.outcome) this.jobs.delete(job.id);
      if (job.isWorking !== this.working.has(job)) {
        if (!this.working.delete(job)) this.working.add(job);
        onWorking(job.isWorking);
      }
      this.followJobs();
    };
    this.jobs.set(job.id, job);
    job.changed.listen(update);
    update();
    return job;
  }

  /** Its jobs are aborted first, so that the thread closes its handles on the store itself. */
  async stop(): Promise<void> {
    clearTimeout(this.idleTimer);
    this.phase = 'gone';
    this.thread.ref();
    await Promise.all([...this.jobs.values()].map((job) => job.abort(storeClosed())));
    await this.thread.terminate();
    await this.exited;
  }

  /** Only work keeps the process alive, and only a thread without jobs ends by itself. */
  private followJobs(): void {
    if (this.phase !== 'ready') return;
    if (this.working.size > 0) this.thread.ref();
    else this.thread.unref();
    clearTimeout(this.idleTimer);
    if (this.jobs.size === 0) this.idleTimer = setTimeout(() => void this.stop(), IDLE_MS).unref();
  }

  private receive(message: FromWorker): void {
    if (message !== 'ready') {
      this.jobs.get(message.id)?.receive(message.reply);
    } else if (this.phase === 'starting') {
      this.phase = 'ready';
      this.followJobs();
    }
  }
}

function explainExit(failure: unknown): GraphDbError {
  if (codeOf(failure) === 'ERR_WORKER_OUT_OF_MEMORY') {
    return new GraphDbError('LimitExceeded', 'The statement ran out of memory.');
  }
  return failure
    ? new GraphDbError('Internal', `A worker thread failed: ${messageOf(failure)}`)
    : storeClosed();
}

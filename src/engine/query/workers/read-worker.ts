import { Worker } from 'node:worker_threads';
import { codeOf, GraphDbError, messageOf } from '../../../base/errors.js';
import { clearAccount, workerAccount } from '../../../base/memory-budget.js';
import { releaseThreadSpace, spaceForThread } from '../../../cypher/runtime/spill/spill-file.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import { storeClosed } from '../../../storage/blocks/errors.js';
import { fromFailure } from './messages.js';
import type { Job, ToWorker, FromWorker, WorkerSetup, Success } from './messages.js';

/** An idle worker gives back its memory after this long. */
const IDLE_MS = 30_000;

/** The pool's end of one thread. */
export class ReadWorker {
  state: 'starting' | 'idle' | 'busy' | 'gone' = 'starting';
  /** Resolves when the thread has ended, with the error if it never got ready. */
  readonly exited: Promise<unknown>;
  private readonly thread: Worker;
  private job: { resolve(success: Success): void; reject(error: unknown): void } | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(cacheBytes: number, spill: SpillSpace) {
    const setup: WorkerSetup = {
      cacheBytes,
      account: workerAccount(cacheBytes),
      spill: spaceForThread(spill),
    };
    // The process's own flags, such as --input-type, may make no sense for this program.
    const options = { workerData: setup, execArgv: [] };
    this.thread = new Worker(new URL('thread.js', import.meta.url), options);
    this.thread.on('message', (reply: FromWorker) => this.receive(reply)).unref();
    let failure: unknown;
    this.thread.on('error', (error) => (failure = error));
    this.exited = new Promise((resolve) => {
      this.thread.on('exit', () => {
        resolve(this.state === 'starting' ? failure : undefined);
        clearAccount(setup.account);
        releaseThreadSpace(setup.spill);
        this.state = 'gone';
        this.job?.reject(explainExit(failure));
      });
    });
  }

  /** Keeps an idle worker for one `run`, until `release` is called. */
  reserve(): void {
    clearTimeout(this.idleTimer);
    this.state = 'busy';
    this.thread.ref();
  }

  release(): void {
    if (this.state === 'gone') return;
    this.state = 'idle';
    this.thread.unref();
    this.idleTimer = setTimeout(() => void this.stop(), IDLE_MS).unref();
  }

  run(job: Job): Promise<Success> {
    if (this.state === 'gone') return Promise.reject(explainExit(undefined));
    this.thread.postMessage(job satisfies ToWorker);
    return new Promise((resolve, reject) => (this.job = { resolve, reject }));
  }

  cancel(): void {
    this.thread.postMessage('cancel' satisfies ToWorker);
  }

  /** A running job is cancelled first, so that the thread closes its handle on the store itself. */
  async stop(): Promise<void> {
    clearTimeout(this.idleTimer);
    this.state = 'gone';
    this.thread.ref();
    if (this.job) this.cancel();
    else void this.thread.terminate();
    await this.exited;
  }

  private receive(reply: FromWorker): void {
    const { job } = this;
    if (this.state === 'gone') return void this.thread.terminate();
    this.job = undefined;
    if (reply === 'ready') return this.release();
    if ('code' in reply) job?.reject(fromFailure(reply));
    else job?.resolve(reply);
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

import { BudgetedPacer, reportMemory } from '../../../base/memory-budget.js';
import type { UserMemory } from '../../../base/memory-budget.js';
import type { Pacer } from '../../../base/pacer.js';
import type { SplitRole } from '../../../cypher/runtime/parts.js';
import { lend } from '../../../storage/cells/thread-store.js';
import type { FlushedState } from '../../../storage/disk/flushed-state.js';
import type { NodeStorage } from '../../../storage/node-storage.js';
import { asBuffer } from '../../../values/binary.js';
import { decodeSlices, encodeInSlices } from '../../../values/binary-slices.js';
import type { ValueList, ValueMap } from '../../../values/value.js';
import type { RowStream } from '../query-result.js';
import type { Job } from './job.js';
import type { Task } from './messages.js';

/** How often a read's deadline, signal and memory are looked at while a worker is at it. */
const WATCH_MS = 10;

/** What the pool has set aside for one read. */
export interface Reservation {
  readonly job: Job;
  /** One for each part if the scan is split, and otherwise none. `job` then merges them. */
  readonly parts: readonly Job[];
  /** Held for the read, if it must see exactly this state. */
  readonly state: FlushedState | undefined;
}

/** A read that runs on workers, as the main thread sees it. `rows` must be run to its end or returned. */
export class MovedRead {
  /** That of the state which it reads. */
  lsn = 0;
  rowCount = 0;
  indexLookups = 0;
  /** How long the parts took, if they were merged. */
  partsMs: number | undefined;
  private readonly jobs: readonly Job[];
  private state: FlushedState | undefined;
  private watch: NodeJS.Timeout | undefined;
  private chargedBytes = 0;

  constructor(
    readonly reservation: Reservation,
    private readonly storage: NodeStorage,
    private readonly pacer: Pacer,
    private readonly user: UserMemory | undefined,
  ) {
    this.jobs = [reservation.job, ...reservation.parts];
    this.state = reservation.state;
  }

  /** Unless the reservation has a state, the rows reflect at least all that is applied now. */
  async *rows(text: string, params: ValueMap): RowStream {
    const { job } = this.reservation;
    job.changed.listen(() => this.followJob());
    try {
      this.followJob();
      reportMemory();
      const encoded = new Uint8Array(await encodeInSlices(params));
      const state = (this.state ??= await this.latestState());
      this.lsn = state.position.lsn;
      const task = { text, params: encoded, state: lend(state) };
      job.start({ ...task, role: await this.runParts(task) });
      for (;;) {
        const reply = await job.next();
        if (reply.kind === 'success') {
          this.indexLookups += reply.indexLookups;
          return reply.plan;
        }
        this.check();
        const pacer = new BudgetedPacer(() => reply.bytes.length);
        const rows = (await decodeSlices(asBuffer(reply.bytes), pacer)) as readonly ValueList[];
        this.rowCount += rows.length;
        yield rows;
      }
    } catch (error) {
      this.storage.reportDamage(error);
      this.pacer.check();
      throw error;
    } finally {
      await this.abort();
      clearInterval(this.watch);
      this.state?.release();
      this.charge(0);
    }
  }

  /**
   * Gives undefined if a part fails, for whatever reason. The statement then runs whole on one thread, and so
   * gives the rows or the error that it would have given anyway.
   */
  private async runParts(task: Omit<Task, 'role' | 'heldKib'>): Promise<SplitRole | undefined> {
    const jobs = this.reservation.parts;
    if (jobs.length === 0) return undefined;
    const [nowMs, startMs] = [Date.now(), performance.now()];
    const run = async (job: Job, index: number): Promise<Uint8Array[]> => {
      job.start({ ...task, role: { kind: 'part', index, count: jobs.length, nowMs } });
      const pieces: Uint8Array[] = [];
      let reply;
      while ((reply = await job.next()).kind === 'piece') pieces.push(reply.bytes);
      this.indexLookups += reply.indexLookups;
      return pieces;
    };
    try {
      const parts = await Promise.all(jobs.map(run));
      this.partsMs = performance.now() - startMs;
      return { kind: 'merge', parts, nowMs };
    } catch {
      await Promise.all(jobs.map((job) => job.abort()));
      return undefined;
    }
  }

  /** A read that waits for its reader needs no watching. It is checked when it is next read. */
  private followJob(): void {
    if (this.reservation.job.isWorking) {
      this.watch ??= setInterval(() => this.look(), WATCH_MS);
    } else {
      clearInterval(this.watch);
      this.watch = undefined;
    }
    this.charge(this.heldBytes);
  }

  private look(): void {
    try {
      reportMemory();
      this.check();
    } catch (error) {
      void this.abort(error as Error);
    }
  }

  private check(): void {
    this.pacer.check();
    this.charge(this.heldBytes);
    this.user?.check(this.chargedBytes);
  }

  private get heldBytes(): number {
    return this.jobs.reduce((bytes, job) => bytes + job.heldBytes, 0);
  }

  private charge(bytes: number): void {
    if (this.user) this.user.bytes += bytes - this.chargedBytes;
    this.chargedBytes = bytes;
  }

  private async abort(error?: Error): Promise<void> {
    await Promise.all(this.jobs.map((job) => job.abort(error)));
  }

  private async latestState(): Promise<FlushedState> {
    try {
      return await this.storage.store.snapshot();
    } catch (error) {
      this.storage.fail('flush the store', error);
      throw error;
    }
  }
}

import type { Statement } from '../../../cypher/index.js';
import { LONG_MS, MANY_ROWS } from './handover.js';
import type { MovedRead } from './moved-read.js';

/** A read of many rows is worth moving only if making a row takes this long, since each must be copied. */
const ROW_MS = 0.02;
/** A scan is split if it takes this long on one worker. Before its first run there, its size decides. */
const SPLIT_MS = 200;
const SPLIT_UNTIMED_ROWS = 2_000_000;
/** A smaller scan has too few groups of IDs to share out. */
const SPLIT_LEAST_ROWS = 8192;
/** The first split may be slow only because the other workers were cold, so it is tried again. */
const SPLIT_FAILURES = 2;

interface Timing {
  /** The work of the last run, summed over its threads. Undefined if that run was not worth moving. */
  workMs?: number | undefined;
  /** What the last run on a single worker took. */
  wholeMs?: number;
  /** How many splits in a row were given up, or were no faster. */
  failedSplits: number;
}

/** What the long runs of each statement took, which decides where it runs the next time. */
export class ReadHistory {
  private readonly timings = new WeakMap<Statement, Timing>();

  lastMs(statement: Statement): number | undefined {
    return this.timings.get(statement)?.workMs;
  }

  isWorthSplitting(statement: Statement): boolean {
    const { workMs, failedSplits = 0 } = this.timings.get(statement) ?? {};
    const rows = statement.splittableRows ?? 0;
    if (rows < SPLIT_LEAST_ROWS || failedSplits >= SPLIT_FAILURES) return false;
    return workMs === undefined ? rows >= SPLIT_UNTIMED_ROWS : workMs >= SPLIT_MS;
  }

  /** For a stream that could not move because it had given rows. */
  recordStayed(statement: Statement, workMs: number, rows: number): void {
    if (workMs <= LONG_MS || !isWorthMoving(workMs, rows)) return;
    // One that was quick on a worker is only being slowed by other jobs on this thread.
    const timing = this.timingOf(statement);
    if (timing.workMs === undefined || workMs > 10 * LONG_MS) timing.workMs = workMs;
  }

  recordMoved(statement: Statement, { reservation, partsMs, rowCount }: MovedRead): void {
    const [{ job, parts }, timing] = [reservation, this.timingOf(statement)];
    const workMs = job.workMs + (partsMs ?? 0) * parts.length;
    timing.workMs = isWorthMoving(workMs, rowCount) ? workMs : undefined;
    if (job.outcome instanceof Error) return;
    if (partsMs === undefined) timing.wholeMs = job.workMs;
    if (parts.length === 0) return;
    const hasPaid = partsMs !== undefined && partsMs + job.workMs < (timing.wholeMs ?? Infinity);
    timing.failedSplits = hasPaid ? 0 : timing.failedSplits + 1;
  }

  private timingOf(statement: Statement): Timing {
    if (!this.timings.has(statement)) this.timings.set(statement, { failedSplits: 0 });
    return this.timings.get(statement)!;
  }
}

function isWorthMoving(workMs: number, rows: number): boolean {
  return rows <= MANY_ROWS || workMs > ROW_MS * rows;
}

import { MEMORY_STEP_BYTES } from '../../base/memory-budget.js';
import type { UserMemory } from '../../base/memory-budget.js';
import { sizeOf } from '../../cypher/value-size.js';
import type { Statement } from '../../cypher/index.js';
import { ResultTally } from '../../engine/query/query-result.js';
import type { ValueList } from '../../values/value.js';
import type { Summary } from './summary.js';

export type Batches = AsyncGenerator<readonly ValueList[], Summary | undefined>;

/** A statement's rows, which are made only as the client pulls them. */
export class Result {
  /** Set once the last batch has been made. */
  summary: Summary | undefined;
  private rows: readonly ValueList[] = [];
  private taken = 0;
  private heldBytes = 0;

  constructor(
    readonly statement: Statement,
    private readonly batches: Batches,
    private readonly user: UserMemory | undefined,
    /** Whether the rows come after a commit, when it is too late to refuse them. */
    private readonly isCommitted: boolean,
  ) {}

  get isFinished(): boolean {
    return this.summary !== undefined && this.taken === this.rows.length;
  }

  /** Undefined if another batch must be fetched first. */
  take(): ValueList | undefined {
    return this.taken < this.rows.length ? this.rows[this.taken++] : undefined;
  }

  async fetch(): Promise<void> {
    this.hold(await this.nextBatch());
  }

  /** Makes all the rows that are left, so that another statement can run. */
  async fetchAll(): Promise<void> {
    if (this.summary) return;
    const rows = this.rows.slice(this.taken);
    const tally = new ResultTally(rows);
    do tally.add(await this.nextBatch());
    while (!this.isMade());
    this.hold(rows);
  }

  /** A write and a profile are run to their ends, for their summaries. */
  async discard(): Promise<void> {
    const { writes, mode } = this.statement;
    while ((writes || mode === 'profile') && !this.summary) await this.nextBatch();
    await this.close();
  }

  release(): void {
    this.hold([]);
  }

  async close(): Promise<void> {
    this.release();
    this.summary ??= {};
    await this.batches.return(undefined);
  }

  /** Rows that wait to be pulled count towards their user's share of the memory. */
  private hold(rows: readonly ValueList[]): void {
    [this.rows, this.taken] = [rows, 0];
    const { user } = this;
    if (!user) return;
    let bytes = 0;
    for (const row of rows) bytes += sizeOf(row);
    user.bytes += bytes - this.heldBytes;
    this.heldBytes = bytes;
    if (bytes >= MEMORY_STEP_BYTES && !this.isCommitted) user.check(bytes);
  }

  private isMade(): boolean {
    return this.summary !== undefined;
  }

  private async nextBatch(): Promise<readonly ValueList[]> {
    const next = await this.batches.next();
    if (!next.done) return next.value;
    this.summary ??= next.value ?? {};
    return [];
  }
}

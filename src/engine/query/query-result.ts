import { GraphDbError } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { checkMemory, MEMORY_STEP_BYTES } from '../../base/memory-budget.js';
import type { PlanDescription, WriteStats } from '../../base/reports.js';
import type { QueryRun } from '../../cypher/index.js';
import { sizeOf } from '../../cypher/value-size.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';

export interface QueryResult {
  readonly columns: readonly string[];
  /** In column order. */
  readonly rows: readonly ValueList[];
  /** For a statement that writes. */
  readonly stats?: WriteStats | undefined;
  /** For EXPLAIN and PROFILE. */
  readonly plan?: PlanDescription | undefined;
}

/** Batches of rows, and at the end the plan of EXPLAIN or PROFILE. */
export type RowStream = AsyncGenerator<readonly ValueList[], PlanDescription | undefined>;

export async function collectRows(run: QueryRun, rows: ValueList[] = []): Promise<ValueList[]> {
  const tally = new ResultTally(rows);
  for await (const batch of run.batches()) tally.add(batch);
  return rows;
}

/** Like `collectRows`. It returns the stream if the result is too large. */
export async function collectStream(
  stream: RowStream,
): Promise<Pick<QueryResult, 'rows' | 'plan'>> {
  const rows: ValueList[] = [];
  const tally = new ResultTally(rows);
  try {
    for (;;) {
      const next = await stream.next();
      if (next.done) return { rows, plan: next.value };
      tally.add(next.value);
    }
  } finally {
    await stream.return(undefined);
  }
}

/** Gathers rows, within the limits on a result that is not streamed. */
export class ResultTally {
  private bytes = 0;

  constructor(private readonly rows: ValueList[]) {}

  add(batch: readonly ValueList[]): void {
    for (const row of batch) {
      for (const value of row) this.bytes += sizeOf(value);
      this.rows.push(row);
    }
    if (this.rows.length > LIMITS.resultRows) throw tooMany(`${LIMITS.resultRows} rows`);
    if (this.bytes > LIMITS.resultBytes) throw tooMany(`${LIMITS.resultBytes / MIB} MiB`);
    if (this.bytes >= MEMORY_STEP_BYTES) checkMemory(this.bytes);
  }
}

/** A result as one value, in which form it is remembered and forwarded. */
export function resultToValue({ columns, rows, stats, plan }: QueryResult): Value {
  return [
    columns,
    rows,
    stats ? new Map(Object.entries(stats)) : null,
    plan ? planToValue(plan) : null,
  ];
}

export function resultFromValue(value: Value): QueryResult {
  const [columns, rows, stats, plan] = value as [string[], ValueList[], ValueMap | null, Value];
  return {
    columns,
    rows,
    stats: stats ? (Object.fromEntries(stats) as unknown as WriteStats) : undefined,
    plan: plan === null ? undefined : planFromValue(plan),
  };
}

function planToValue(plan: PlanDescription): Value {
  const { operator, details, estimatedRows, children, rows = null, timeMs = null } = plan;
  return [operator, details, estimatedRows, children.map(planToValue), rows, timeMs];
}

function planFromValue(value: Value): PlanDescription {
  type Fields = [string, string, number, Value[], number | null, number | null];
  const [operator, details, estimatedRows, children, rows, timeMs] = value as Fields;
  const measures = rows === null || timeMs === null ? {} : { rows, timeMs };
  return { operator, details, estimatedRows, children: children.map(planFromValue), ...measures };
}

function tooMany(limit: string): GraphDbError {
  const message = `The result is larger than ${limit}. Add a LIMIT, or stream it.`;
  return new GraphDbError('LimitExceeded', message);
}

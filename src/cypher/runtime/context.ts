import { GraphDbError } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { ColumnSource } from '../../storage/cells/cell.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { BatchHost, CsvReader, ServerHost } from '../host.js';
import type { Profile } from '../planner/describe.js';
import type { Plan } from '../planner/plan.js';
import type { ProcedureEnvironment } from '../procedures/procedure.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import type { Source } from '../syntax/source.js';
import type { Memory } from './memory.js';
import type { SplitRole } from './parts.js';

/** A place for each slot of the statement. It holds only the slots that have been loaded from a batch. */
export type Row = Value[];

/** What only some statements need of the program that runs them. */
export interface Services {
  readonly readCsv?: CsvReader | undefined;
  readonly batches?: BatchHost | undefined;
  readonly server?: ServerHost | undefined;
}

/** All that differs between two runs of one plan. */
export class Context implements ProcedureEnvironment {
  readonly nowMs: number;
  /** Set by the scan that has kept to this run's part. */
  isScanSplit = false;
  /** The row on which expressions are evaluated. A step must not hand on a batch while it needs this. */
  readonly row: Row;
  /** The tentative predicates that have raised an error for some row. */
  failedEarly: Set<BoundExpression> | undefined = undefined;
  /** What a step is waiting for. The run goes on only when this has settled. */
  awaited: Promise<unknown> | undefined = undefined;
  private kept: Map<object, unknown> | undefined = undefined;
  private rowsSeen: number[] | undefined = undefined;

  constructor(
    readonly plan: Plan,
    readonly source: Source,
    /** This changes only after batches have been committed, to a snapshot that has them. */
    public graph: GraphReader,
    readonly params: ValueMap,
    readonly pacer: Pacer,
    readonly memory: Memory,
    readonly profile: Profile | undefined,
    readonly role?: SplitRole,
    readonly services?: Services,
  ) {
    this.nowMs = role?.nowMs ?? Date.now();
    this.row = this.newRow();
  }

  /** Present if the graph cannot change during the run, and its reads need not be recorded. */
  get columns(): ColumnSource | undefined {
    return this.graph.cells.columns;
  }

  get batchHost(): BatchHost {
    if (this.services?.batches) return this.services.batches;
    throw new GraphDbError(
      'Internal',
      'A statement that commits in batches was run as one transaction.',
    );
  }

  get server(): ServerHost {
    if (this.services?.server) return this.services.server;
    throw new GraphDbError('ProcedureError', 'This procedure cannot be called from here.');
  }

  *wait<Result>(promise: Promise<Result>): Task<Result> {
    let outcome: PromiseSettledResult<Result> | undefined;
    this.awaited = Promise.allSettled([promise]).then(([settled]) => {
      [outcome, this.awaited] = [settled, undefined];
    });
    while (!outcome) yield;
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  newRow(): Row {
    return new Array<Value>(this.plan.width).fill(null);
  }

  /**
   * Counts the rows that a step is given, and says whether they are enough for typed loops and the store's
   * tables. Those cost more than they save on a few rows. `site` is from `Compiler.newSite`.
   */
  isBulk(site: number, rows: number): boolean {
    const { bulkRows } = this.plan.tuning;
    const seen = (this.rowsSeen ??= []);
    const total = (seen[site] = (seen[site] ?? 0) + rows);
    return rows >= bulkRows || (total >= bulkRows && this.columns !== undefined);
  }

  /** What a part of the plan keeps for the whole run, however often its pipeline starts. */
  keep<State>(owner: object, make: () => State): State {
    const kept = (this.kept ??= new Map<object, unknown>());
    if (!kept.has(owner)) kept.set(owner, make());
    return kept.get(owner) as State;
  }
}

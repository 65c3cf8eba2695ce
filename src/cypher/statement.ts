import { quote } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import type { UserMemory } from '../base/memory-budget.js';
import type { Pacer } from '../base/pacer.js';
import type { PlanDescription } from '../base/reports.js';
import { runTask, type Task } from '../base/task.js';
import type { SchemaChange } from '../graph/indexes.js';
import type { Transaction } from '../graph/transaction.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { Value, ValueMap } from '../values/value.js';
import { describe, type Profile } from './planner/describe.js';
import type { Plan } from './planner/plan.js';
import { plan } from './planner/planner.js';
import { Samples } from './planner/samples.js';
import { splitOf } from './planner/split.js';
import { PlanAssumptions, Statistics } from './planner/statistics.js';
import { compile } from './runtime/compile.js';
import { Batch } from './runtime/batches/batch.js';
import { Context, type Services } from './runtime/context.js';
import { Memory } from './runtime/memory.js';
import { compileRole, type SplitRole } from './runtime/parts.js';
import { runPipeline, type Pipeline } from './runtime/pipeline.js';
import { resultRows } from './runtime/produce.js';
import type { SpillSpace } from './runtime/spill/spill-file.js';
import type { BoundQuery } from './semantics/bound-query.js';
import type { Mode, Query } from './syntax/ast.js';
import type { Source } from './syntax/source.js';
import type { Tuning } from './tuning.js';

/** Whether a statement reads, writes, writes and gives rows, or changes the schema or the server. */
export type QueryType = 'r' | 'w' | 'rw' | 's';

export interface Statement {
  readonly text: string;
  readonly columns: readonly string[];
  /** What the statement could do. Under EXPLAIN, this describes the explained statement. */
  readonly type: QueryType;
  /** False under EXPLAIN, which runs nothing. */
  readonly writes: boolean;
  /**
   * A schema command is carried out through this, not `run`, as it may take several transactions.
   */
  readonly schemaChange?:
    | ((transaction: Transaction, pacer: Pacer, params: ValueMap) => ReturnType<SchemaChange>)
    | undefined;
  readonly mode: Mode;
  /** Whether this is SHOW or TERMINATE TRANSACTIONS, which need the user's `QueryRegistry`. */
  readonly isTransactionCommand?: boolean;
  /** What in it commits in batches. Such a statement is run on a snapshot, with a `BatchHost`. */
  readonly batches?: BoundQuery['batches'];
  readonly loadsCsv?: boolean;
  /** Whether it calls a procedure that needs the `ServerHost`. */
  readonly asksServer?: boolean;
  /** About how many rows its latest plan scans, if that scan can be split among threads. */
  readonly splittableRows?: number | undefined;
  /** `graph` must be a `Transaction` if the statement writes. */
  run(
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
    user?: RunningUser,
    role?: SplitRole,
  ): QueryRun;
}

/** What a statement needs to know of the user who runs it. */
export interface RunningUser extends Services {
  readonly memory?: UserMemory | undefined;
  /** Without it, a statement that outgrows its memory is refused. */
  readonly spill?: SpillSpace | undefined;
  readonly registry?: QueryRegistry | undefined;
}

/** The running statements that one user may list and terminate. */
export interface QueryRegistry {
  /** Lists the statements, with the longest-running first. */
  list(): Promise<RunningStatement[]>;
  /** Gives false if the statement had already ended. */
  terminate(statement: RunningStatement): Promise<boolean>;
}

export interface RunningStatement {
  readonly id: string;
  readonly nodeId: string;
  readonly username: string;
  readonly query: string;
  readonly startTime: string;
  readonly elapsedMs: number;
  readonly status: string;
}

export interface QueryRun {
  /**
   * The run advances only as batches are asked for. Rows are in column order, and hold whole nodes
   * and edges.
   */
  batches(): AsyncGenerator<readonly (readonly Value[])[]>;
  /** Gives the plan under EXPLAIN or PROFILE, once `batches` has ended. */
  plan(): PlanDescription | undefined;
}

/** Estimates the memory that a statement and its plan take. */
export function bytesFor(text: string): number {
  return 3 * KIB + 96 * text.length;
}

/** A run that waits for a file or a commit looks this often whether it is to end or to give way. */
const WAIT_SLICE_MS = 20;

async function briefly(promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    promise,
    new Promise((resolve) => (timer = setTimeout(resolve, WAIT_SLICE_MS))),
  ]);
  clearTimeout(timer);
}

/** A plan, with what was true of the graph when it was made. */
interface Executable {
  readonly plan: Plan;
  readonly pipeline: Pipeline;
  readonly assumptions: PlanAssumptions;
}

/** A checked statement. It keeps its latest plan, and nothing of any run. */
export class PreparedStatement implements Statement {
  readonly text: string;
  readonly columns: readonly string[];
  readonly writes: boolean;
  readonly batches: BoundQuery['batches'];
  readonly loadsCsv: boolean;
  readonly asksServer: boolean;
  /**
   * A transaction whose reads are validated at commit needs a plan of its own, `watched`. That plan
   * may not leave out a label test on the strength of the store's counts, since a read that is
   * never made cannot be validated.
   */
  private readonly latest: { plain?: Executable; watched?: Executable } = {};

  constructor(
    private readonly source: Source,
    private readonly query: BoundQuery,
    readonly mode: Mode,
    private readonly planner: Query['planner'],
    readonly type: QueryType,
    private readonly tuning: Tuning,
  ) {
    this.text = source.text;
    this.columns = query.columns.map(({ name }) => name);
    this.writes = query.writes && mode !== 'explain';
    this.batches = this.writes ? query.batches : undefined;
    this.loadsCsv = query.loadsCsv;
    this.asksServer = query.asksServer;
  }

  get splittableRows(): number | undefined {
    const plan = this.mode === 'run' && !this.writes ? this.latest.plain?.plan : undefined;
    return plan && splitOf(plan) && plan.steps[0]!.estimatedRows;
  }

  run(
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
    user?: RunningUser,
    role?: SplitRole,
  ): QueryRun {
    let description: PlanDescription | undefined;
    const memory = new Memory(this.tuning.spillBytes, user?.memory, user?.spill);
    return {
      batches: () =>
        this.execute(
          graph,
          params,
          pacer,
          memory,
          role,
          user,
          (described) => (description = described),
        ),
      plan: () => description,
    };
  }

  private async *execute(
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
    memory: Memory,
    role: SplitRole | undefined,
    services: Services | undefined,
    report: (description: PlanDescription) => void,
  ): ReturnType<QueryRun['batches']> {
    const { source, mode } = this;
    const { slotNames } = this.query;
    try {
      if (mode !== 'explain') this.checkParameters(params);
      pacer.check();
      const counts = graph.unwatched;
      const kind = counts === graph ? 'plain' : 'watched';
      let executable = this.latest[kind];
      if (role) {
        executable = await runTask(this.planFor(counts, true, pacer, role), pacer);
      } else if (!executable?.assumptions.holdsFor(counts)) {
        executable = this.latest[kind] = await runTask(
          this.planFor(counts, kind === 'plain', pacer),
          pacer,
          bytesFor(this.text),
        );
      }
      const { plan, pipeline } = executable;
      // PROFILE also describes the plan before the run, so that one too large to show fails at
      // once.
      if (mode !== 'run') report(describe(plan, slotNames));
      if (mode === 'explain') return;

      const profile: Profile | undefined = mode === 'profile' ? new Map() : undefined;
      const context = new Context(
        plan,
        source,
        graph,
        params,
        pacer,
        memory,
        profile,
        role,
        services,
      );
      const seed = Batch.of();
      for (const batch of runPipeline(pipeline, seed, context)) {
        if (batch) yield resultRows(batch);
        if (context.awaited) await briefly(context.awaited);
        else if (!pacer.due()) continue;
        memory.check();
        await pacer.pause();
      }
      seed.release();
      if (profile) report(describe(plan, slotNames, profile));
    } catch (error) {
      throw source.locate(error, 0);
    } finally {
      memory.close();
    }
  }

  private checkParameters(params: ValueMap): void {
    for (const [name, offset] of this.query.parameters) {
      if (params.has(name)) continue;
      throw this.source.error(
        'ParameterMissing',
        `The parameter ${quote(name)} is missing.`,
        offset,
      );
    }
  }

  /** A plan for a `role` is made afresh, so that all the threads find the same one. */
  private *planFor(
    graph: GraphReader,
    mayRely: boolean,
    pacer: Pacer,
    role?: SplitRole,
  ): Task<Executable> {
    const assumptions = new PlanAssumptions(graph.schema.fingerprint, mayRely);
    const { tuning } = this;
    const samples = tuning.disabled.has('sampling') ? undefined : new Samples(graph);
    const statistics = new Statistics(graph, assumptions, samples);
    const chosen = yield* plan(this.query, statistics, this.planner === 'literal', tuning, pacer);
    const pipeline = role
      ? yield* compileRole(
          chosen,
          role,
          JSON.stringify(describe(chosen, this.query.slotNames)),
          pacer,
        )
      : yield* compile(chosen, pacer);
    return { plan: chosen, pipeline, assumptions };
  }
}

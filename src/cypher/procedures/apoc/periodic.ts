/** `apoc.periodic.iterate`, which runs one statement in batches over the rows of another. */
import { GraphDbError } from '../../../base/errors.js';
import type { WriteStats } from '../../../base/reports.js';
import type { Series, Task } from '../../../base/task.js';
import { noWrites } from '../../../graph/transaction.js';
import { EMPTY_MAP, type Value, type ValueList, type ValueMap } from '../../../values/value.js';
import { withShells } from '../../entity-shells.js';
import { BOOLEAN, expectType, INTEGER, MAP, STRING } from '../../functions/builtin.js';
import type { Parameter } from '../../functions/builtin.js';
import { zip } from '../../functions/operators.js';
import { quoted } from '../../semantics/batch-statement.js';
import type { Procedure, ProcedureEnvironment, ProcedureType } from '../procedure.js';

const DEFAULT_BATCH_ROWS = 10_000;
/** Errors are counted under this many different messages. */
const MAX_MESSAGES = 100;
const MAX_RETRIES = 100;

// prettier-ignore
const OUTPUTS: Record<string, ProcedureType> = {
  batches: 'INTEGER', total: 'INTEGER', timeTaken: 'INTEGER', committedOperations: 'INTEGER',
  failedOperations: 'INTEGER', failedBatches: 'INTEGER', retries: 'INTEGER', errorMessages: 'MAP',
  batch: 'MAP', operations: 'MAP', wasTerminated: 'BOOLEAN', failedParams: 'MAP', updateStatistics: 'MAP',
};

/** The entries of `updateStatistics`, each with our name for it. */
const STATISTICS: Record<string, keyof WriteStats> = {
  nodesCreated: 'nodesCreated',
  nodesDeleted: 'nodesDeleted',
  relationshipsCreated: 'edgesCreated',
  relationshipsDeleted: 'edgesDeleted',
  propertiesSet: 'propsSet',
  labelsAdded: 'labelsSet',
  labelsRemoved: 'labelsRemoved',
};

export const PERIODIC_ITERATE: Procedure = {
  name: 'apoc.periodic.iterate',
  mode: 'batches',
  parameters: [
    { name: 'cypherIterate', type: 'STRING' },
    { name: 'cypherAction', type: 'STRING' },
    { name: 'config', type: 'MAP' },
  ],
  outputs: Object.entries(OUTPUTS).map(([name, type]) => ({ name, type })),
  *call([iterate, action, config], environment): Series<ValueList> {
    const iteration = new Iteration(
      expectType(STRING, action!),
      expectType(MAP, config ?? EMPTY_MAP),
      environment,
    );
    yield* iteration.run(expectType(STRING, iterate!));
    yield iteration.report();
  },
};

class Iteration {
  private readonly startMs = performance.now();
  private readonly params: ValueMap;
  private readonly batchRows: number;
  private readonly mostRetries: number;
  /** With `BATCH_SINGLE`, the action unwinds `$_batch` itself. */
  private readonly unwinds: boolean;
  private readonly counts = { batches: 0, failedBatches: 0, rows: 0, failedRows: 0, retries: 0 };
  private readonly errors = new Map<string, number>();
  private readonly stats = noWrites();

  constructor(
    private readonly action: string,
    config: ValueMap,
    private readonly environment: ProcedureEnvironment,
  ) {
    const setting = <T extends Value>(key: string, type: Parameter<T>, fallback: T): T =>
      expectType(type, config.get(key) ?? fallback);
    this.params = setting('params', MAP, EMPTY_MAP);
    this.batchRows = Number(setting('batchSize', INTEGER, DEFAULT_BATCH_ROWS));
    this.mostRetries = Math.min(Number(setting('retries', INTEGER, 0)), MAX_RETRIES);
    if (this.batchRows < 1)
      throw new GraphDbError('ArgumentError', 'batchSize must be at least 1.');
    const mode = setting(
      'batchMode',
      STRING,
      setting('iterateList', BOOLEAN, true) ? 'BATCH' : 'SINGLE',
    );
    if (mode.toUpperCase() === 'SINGLE') this.batchRows = 1;
    this.unwinds =
      mode.toUpperCase() !== 'BATCH_SINGLE' && !/^\s*UNWIND\s+\$_batch\b/i.test(action);
  }

  *run(iterate: string): Task {
    const { environment } = this;
    const source = yield* environment.wait(environment.batchHost.read(iterate, this.params));
    const { columns } = source;
    const batchRows = this.takesColumnAsParameter(columns) ? 1 : this.batchRows;
    const items = columns.map((name) => `_batch.${quoted(name)} AS ${quoted(name)}`);
    const head = this.unwinds
      ? `UNWIND $_batch AS _batch WITH ${items.join(', ') || '_batch'}\n`
      : '';
    let batch: Value[] = [];
    for (let rows; (rows = yield* environment.wait(source.next()));) {
      for (const row of rows) {
        if (batch.push(withShells(zip(columns, row))) < batchRows) continue;
        yield* this.commit(head + this.action, batch);
        batch = [];
      }
    }
    if (batch.length > 0) yield* this.commit(head + this.action, batch);
  }

  report(): ValueList {
    const { batches, failedBatches, rows, failedRows, retries } = this.counts;
    const { errors, stats } = this;
    const tally = (total: number, failed: number): Value =>
      new Map<string, Value>(Object.entries({ total, committed: total - failed, failed, errors }));
    const seconds = Math.floor((performance.now() - this.startMs) / 1000);
    const updates = Object.entries(STATISTICS).map(([name, own]) => [name, stats[own]] as const);
    // prettier-ignore
    return [
      batches, rows, seconds, rows - failedRows, failedRows, failedBatches, retries, errors,
      tally(batches, failedBatches), tally(rows, failedRows), false, EMPTY_MAP, new Map(updates),
    ];
  }

  /** An action such as `WITH $n AS n …` needs the parameters of each row by itself. */
  private takesColumnAsParameter(columns: readonly string[]): boolean {
    const names = Array.from(this.action.matchAll(/\$(\w+)\s+AS\s/gi), ([, name]) => name!);
    return names.some((name) => columns.includes(name) && !this.params.has(name));
  }

  /** A batch of one row also has that row's columns as parameters. */
  private *commit(statement: string, batch: readonly Value[]): Task {
    const { environment, counts, errors } = this;
    const own = batch.length === 1 ? (batch[0] as ValueMap) : EMPTY_MAP;
    const params = new Map([...own, ...this.params])
      .set('_batch', batch)
      .set('_count', counts.rows);
    counts.batches++;
    counts.rows += batch.length;
    for (let retries = 0; ; retries++, counts.retries++) {
      const outcome = yield* environment.wait(environment.batchHost.write(statement, params));
      if ('stats' in outcome) {
        for (const name of Object.keys(this.stats) as (keyof WriteStats)[])
          this.stats[name] += outcome.stats[name];
        return;
      }
      if (retries < this.mostRetries) continue;
      counts.failedBatches++;
      counts.failedRows += batch.length;
      const message = outcome.error.message.split('\n')[0]!;
      if (errors.has(message) || errors.size < MAX_MESSAGES)
        errors.set(message, (errors.get(message) ?? 0) + 1);
      return;
    }
  }
}

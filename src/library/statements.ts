/** Running Cypher for a program: plain values in, and rows as objects out. */
import { BudgetedPacer } from '../base/memory-budget.js';
import { CALL_RULES, checkArgument, checkOptions, TEXT } from '../base/options.js';
import { Pacer } from '../base/pacer.js';
import type { Statement } from '../cypher/index.js';
import { fromProps, toProps } from '../values/plain.js';
import type { CallOptions, CypherResult, Props } from '../values/plain-types.js';
import { stepsOf } from '../values/slicing.js';
import type { ValueList } from '../values/value.js';
import { yieldIfDue } from './reading.js';
import type { Source } from './source.js';

/** A statement that is parsed and checked. It can also be given to a transaction's `cypher`. */
export class PreparedQuery<Row = Props> {
  readonly text: string;
  readonly columns: readonly string[];
  /** @internal */
  readonly statement: Statement;
  readonly #source: Source;

  /** @internal */
  constructor(source: Source, statement: Statement) {
    this.#source = source;
    this.statement = statement;
    this.text = statement.text;
    this.columns = [...statement.columns];
  }

  execute(params: object = {}, options: CallOptions = {}): Promise<CypherResult<Row>> {
    return runStatement(this.#source, this, params, options);
  }

  stream(params: object = {}, options: CallOptions = {}): AsyncGenerator<Row, void> {
    return streamStatement(this.#source, this, params, options);
  }
}

/** @internal */
export function statementOf<Row>(
  source: Source,
  query: string | PreparedQuery<Row>,
  options: CallOptions,
): Statement | Promise<Statement> {
  checkOptions(options, CALL_RULES);
  const { queries } = source.engine;
  return query instanceof PreparedQuery
    ? query.statement
    : queries.prepare(checkArgument('The query', query, TEXT), options);
}

/** @internal */
export async function runStatement<Row>(
  source: Source,
  query: string | PreparedQuery<Row>,
  params: object,
  options: CallOptions,
): Promise<CypherResult<Row>> {
  const values = fromProps(params);
  const { columns, rows, stats, plan } = await source.query(
    statementOf(source, query, options),
    values,
    options,
  );
  // The rows of a write come after its commit, when it is too late to refuse it.
  const pacer = stats ? new Pacer() : new BudgetedPacer();
  const plain: Row[] = [];
  for (const row of rows) {
    plain.push(plainRow(columns, row) as Row);
    if (pacer.due(stepsOf(row))) await pacer.pause();
  }
  await yieldIfDue();
  const result: Mutable<CypherResult<Row>> = { columns: [...columns], rows: plain };
  if (stats) result.stats = stats;
  if (plan) result.plan = plan;
  return result;
}

/** @internal */
export async function* streamStatement<Row>(
  source: Source,
  query: string | PreparedQuery<Row>,
  params: object,
  options: CallOptions,
): AsyncGenerator<Row, void> {
  const values = fromProps(params);
  const statement = await statementOf(source, query, options);
  const batches = source.stream(statement, values, options) ?? [
    (await source.query(statement, values, options)).rows,
  ];
  const pacer = new Pacer({ signal: options.signal });
  for await (const rows of batches) {
    for (const row of rows) {
      // The rows of a write come after its commit, when it is too late to say that it was cancelled.
      if (!statement.writes) pacer.check();
      yield plainRow(statement.columns, row) as Row;
      await yieldIfDue();
    }
  }
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

function plainRow(columns: readonly string[], row: ValueList): Props {
  return toProps(columns.map((name, i) => [name, row[i]!]));
}

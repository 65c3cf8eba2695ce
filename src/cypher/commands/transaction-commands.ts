/**
 * SHOW and TERMINATE TRANSACTIONS, whose rows come from the `QueryRegistry`, not from the graph.
 */
import type { Pacer } from '../../base/pacer.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { Duration } from '../../values/temporal/duration.js';
import { NANOS } from '../../values/temporal/units.js';
import { isList } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type {
  QueryRegistry,
  QueryRun,
  QueryType,
  RunningStatement,
  RunningUser,
  Statement,
} from '../statement.js';
import type { Expression, Mode, TransactionCommand } from '../syntax/ast.js';
import { TRANSACTION_ROWS } from '../syntax/show-parser.js';
import type { Source } from '../syntax/source.js';

export class TransactionCommandStatement implements Statement {
  readonly text: string;
  readonly columns: readonly string[];
  readonly writes = false;
  readonly isTransactionCommand = true;
  readonly mode: Mode;
  readonly type: QueryType;

  /**
   * `rest` is an ordinary statement that applies YIELD, WHERE and RETURN. It is given the rows in
   * the parameter `TRANSACTION_ROWS`.
   */
  constructor(
    private readonly source: Source,
    private readonly command: TransactionCommand,
    private readonly rest: Statement,
  ) {
    this.text = rest.text;
    this.columns = rest.columns;
    this.mode = rest.mode;
    this.type = rest.type;
  }

  run(
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
    { registry }: RunningUser = {},
  ): QueryRun {
    let run: QueryRun | undefined;
    const begin = async (): Promise<QueryRun> => {
      const rows = registry ? await this.rowsFrom(registry, params) : [];
      return (run = this.rest.run(graph, new Map([...params, [TRANSACTION_ROWS, rows]]), pacer));
    };
    return {
      async *batches() {
        yield* (await begin()).batches();
      },
      plan: () => run?.plan(),
    };
  }

  private async rowsFrom(registry: QueryRegistry, params: ValueMap): Promise<ValueList[]> {
    const { terminates, ids } = this.command;
    const wanted = new Set(ids.flatMap((id) => this.idsIn(id, params)));
    const all = await registry.list();
    if (!terminates) return all.filter(({ id }) => ids.length === 0 || wanted.has(id)).map(rowOf);

    const byId = new Map(all.map((statement) => [statement.id, statement]));
    const rows: ValueList[] = [];
    for (const id of wanted) {
      const found = byId.get(id);
      const isEnded = found && (await registry.terminate(found));
      rows.push([
        id,
        found?.username ?? null,
        `Transaction ${isEnded ? 'terminated' : 'not found'}.`,
      ]);
    }
    return rows;
  }

  private idsIn(expression: Expression, params: ValueMap): string[] {
    if (expression.kind === 'list') return expression.items.flatMap((id) => this.idsIn(id, params));
    let value: Value | undefined = expression.kind === 'literal' ? expression.value : undefined;
    if (expression.kind === 'parameter') value = params.get(expression.name);
    const ids = isList(value) ? value : [value];
    if (ids.every((id) => typeof id === 'string')) return [...ids];
    const message = 'An ID of a transaction must be a string, or a parameter that holds some.';
    throw this.source.error('TypeError', message, expression.start);
  }
}

function rowOf(statement: RunningStatement): ValueList {
  const { id, nodeId, username, query, startTime, status, elapsedMs } = statement;
  const elapsed = new Duration(0n, 0n, BigInt(elapsedMs) * NANOS.millisecond);
  return [id, nodeId, username, query, startTime, status, elapsed];
}

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GraphDbError } from '../../src/base/errors.js';
import { Pacer } from '../../src/base/pacer.js';
import type { QueryEngine } from '../../src/cypher/index.js';
import { collectRows } from '../../src/engine/query/query-result.js';
import { Transaction } from '../../src/graph/transaction.js';
import type { CellReader } from '../../src/storage/cells/cell.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { Store } from '../../src/storage/cells/store.js';
import { EMPTY_MAP, type ValueList, type ValueMap } from '../../src/values/value.js';

const TIMEOUT_MS = 20_000;

export type Outcome =
  | { readonly columns: readonly string[]; readonly rows: readonly ValueList[] }
  | { readonly error: GraphDbError; readonly touchedGraph: boolean };

/** A real store in a folder of its own. Each statement is a transaction. */
export class ScenarioGraph {
  private constructor(
    private readonly directory: string,
    private readonly store: Store,
  ) {}

  static async open(): Promise<ScenarioGraph> {
    const directory = mkdtempSync(join(tmpdir(), 'graphdb-tck-'));
    const onFailure = (error: unknown): never => {
      throw error;
    };
    return new ScenarioGraph(directory, await Store.open(directory, { onFailure }));
  }

  get isUnused(): boolean {
    return this.store.applied.lsn === 0;
  }

  async close(): Promise<void> {
    await this.store.close();
    rmSync(this.directory, { recursive: true });
  }

  async execute(engine: QueryEngine, text: string, params: ValueMap = EMPTY_MAP): Promise<Outcome> {
    const { store } = this;
    const pacer = new Pacer({ timeoutMs: TIMEOUT_MS });
    let touchedGraph = false;
    const cells: CellReader = {
      get(key) {
        touchedGraph = true;
        return store.get(key);
      },
      adjacency: (group) => store.adjacency(group),
    };
    try {
      const statement = await engine.prepare(text, pacer);
      const graph = statement.writes ? new Transaction(cells) : new GraphReader(cells);
      const rows = await collectRows(statement.run(graph, params, pacer));
      if (graph instanceof Transaction) {
        const { changes } = await graph.finish(pacer);
        await store.commit({ lsn: store.applied.lsn + 1, term: 1, timestampMs: 0 }, changes);
      }
      return { columns: statement.columns, rows };
    } catch (error) {
      if (error instanceof GraphDbError) return { error, touchedGraph };
      throw error;
    }
  }
}

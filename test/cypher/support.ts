import { GraphDbError } from '../../src/base/errors.js';
import { Pacer } from '../../src/base/pacer.js';
import type { PlanDescription } from '../../src/base/reports.js';
import { QueryEngine } from '../../src/cypher/index.js';
import { buildIndex } from '../../src/graph/indexes.js';
import type { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { toJson } from '../../src/values/json/writer.js';
import type { Value } from '../../src/values/value.js';
import { TestGraph } from '../support/graph.js';

type Params = Record<string, Value>;

/** An engine over a real store. Each statement is a transaction of its own. */
export class TestDatabase {
  readonly engine = new QueryEngine();

  constructor(readonly graph: TestGraph) {}

  static async open(...setup: string[]) {
    const database = new TestDatabase(await TestGraph.open());
    for (const text of setup) await database.run(text);
    return database;
  }

  async run(text: string, params: Params = {}, pacer = new Pacer()) {
    const statement = await this.engine.prepare(text, pacer);
    const { schemaChange } = statement;
    if (schemaChange) {
      await this.graph.write(async (transaction) => {
        const index = await schemaChange(transaction, pacer, new Map(Object.entries(params)));
        while (
          index &&
          !(await buildIndex(transaction, transaction.schema.named(index.name)!, pacer))
        );
      });
      return { columns: [], rows: [], plan: undefined };
    }
    const work = async (graph: GraphReader) => {
      const run = statement.run(graph, new Map(Object.entries(params)), pacer);
      const rows: (readonly Value[])[] = [];
      for await (const batch of run.batches()) rows.push(...batch);
      return { columns: statement.columns, rows, plan: run.plan() };
    };
    return statement.writes ? this.graph.write(work) : this.graph.read(work);
  }

  async rows(text: string, params?: Params) {
    return (await this.run(text, params)).rows;
  }

  /** The first value of each row. */
  async column(text: string, params?: Params) {
    return (await this.rows(text, params)).map(([value]) => value);
  }

  /** An expression's value as JSON, in which `1` and `1.0` differ. */
  async evaluate(expression: string) {
    return toJson((await this.column(`RETURN ${expression}`))[0]!);
  }

  async error(text: string, params?: Params, pacer?: Pacer) {
    try {
      await this.run(text, params, pacer);
    } catch (error) {
      if (error instanceof GraphDbError) return error;
      throw error;
    }
    throw new Error(`This did not fail: ${text.slice(0, 200)}`);
  }

  /** The operators of a plan, from the first to run to the last. */
  async operators(text: string) {
    const { plan } = await this.run(`EXPLAIN ${text}`);
    return flatten(plan!).map(({ operator }) => operator);
  }
}

export function flatten(plan: PlanDescription): PlanDescription[] {
  return [...plan.children.flatMap(flatten), plan];
}

export function repeat(count: number, part: (i: number) => string, separator = ' ') {
  return Array.from({ length: count }, (_, i) => part(i)).join(separator);
}

export const PEOPLE = `
  CREATE (ann:Person {name: 'Ann', age: 30}), (bob:Person {name: 'Bob', age: 25}),
         (cy:Person:Admin {name: 'Cy', age: 30}), (:Person {name: 'Di'}), (oslo:City {name: 'Oslo'}),
         (ann)-[:KNOWS {since: 1}]->(bob)-[:KNOWS {since: 2}]->(cy)-[:KNOWS {since: 1}]->(ann),
         (ann)-[:LIVES_IN]->(oslo)`;

/** What each step of a scenario does. A step that does not hold throws. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { QueryEngine } from '../../src/cypher/index.js';
import type { Procedure } from '../../src/cypher/procedures/procedure.js';
import { Node, type Edge, type Value, type ValueList } from '../../src/values/value.js';
import type { Scenario, Step } from './features.js';
import type { Outcome, ScenarioGraph } from './graph.js';
import { canonical, parseValue } from './notation.js';
import { declaredProcedure } from './procedures.js';

/** The things whose coming and going are side effects, by the name of their metric. */
type Census = Record<'nodes' | 'relationships' | 'properties' | 'labels', Set<string>>;
type Action = (run: ScenarioRun, step: Step, ...captures: string[]) => void | Promise<void>;

const STEPS: readonly (readonly [RegExp, Action])[] = [
  [/^(?:an empty|any) graph$/, () => undefined],
  [/^the (\S+) graph$/, (run, _, name) => run.loadGraph(name)],
  [/^(?:after )?having executed:(.*)$/, (run, step, text) => run.setUp(step.docString ?? text)],
  [/^parameter(?:s| values) are:$/, (run, step) => run.setParameters(step.table)],
  [
    /^there exists a procedure (.*):$/,
    (run, step, signature) => run.declare(declaredProcedure(signature, step.table)),
  ],
  [/^executing query:(.*)$/, (run, step, text) => run.query(step.docString ?? text)],
  [/^executing control query:(.*)$/, (run, step, text) => run.query(step.docString ?? text)],
  [
    /^the result should be empty$/,
    (run) =>
      expectSame(
        'rows',
        run.result().rows.map((row) => canonical(row)),
        [],
      ),
  ],
  [
    /^the result should be(?:, in any order|(, in order))?( \(ignoring element order for lists\))?:$/,
    (run, step, ordered, anyListOrder) => run.expectRows(step.table, !!ordered, !!anyListOrder),
  ],
  [
    /^an? (\w+) should be raised at (compile time|runtime|any time): .+$/,
    (run, _, code, phase) => run.expectError(code, phase),
  ],
  [/^no side effects$/, (run) => run.expectSideEffects([])],
  [/^the side effects should be:$/, (run, step) => run.expectSideEffects(step.table)],
];

/** Gives the reason why the scenario fails, if it does. `graph` must be empty. */
export async function runScenario(
  scenario: Scenario,
  graph: ScenarioGraph,
  graphsDirectory: string,
): Promise<string | undefined> {
  const run = new ScenarioRun(graph, graphsDirectory);
  try {
    for (const step of scenario.steps) {
      const [syntax, action] = STEPS.find(([each]) => each.test(step.text)) ?? [];
      if (!syntax || !action) return `Unknown step: ${step.text}`;
      await action(run, step, ...syntax.exec(step.text)!.slice(1));
    }
    return undefined;
  } catch (error) {
    return String(error);
  }
}

function expectSame(what: string, actual: readonly string[], expected: readonly string[]): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  throw new Error(`Expected the ${what} [${expected.join('; ')}] but got [${actual.join('; ')}]`);
}

function succeeded(outcome: Outcome | undefined): Exclude<Outcome, { error: unknown }> {
  if (!outcome) throw new Error('No query has run.');
  if ('error' in outcome) throw new Error(`${outcome.error.code}: ${outcome.error.message}`);
  return outcome;
}

class ScenarioRun {
  private readonly procedures: Procedure[] = [];
  private engine = new QueryEngine();
  private readonly params = new Map<string, Value>();
  private outcome: Outcome | undefined;
  /** Of the last query, such as `+nodes 2`. */
  private sideEffects: string[] = [];

  constructor(
    private readonly graph: ScenarioGraph,
    private readonly graphsDirectory: string,
  ) {}

  async loadGraph(name: string): Promise<void> {
    const read = (file: string): string =>
      readFileSync(join(this.graphsDirectory, name, file), 'utf8');
    const { scripts } = JSON.parse(read(`${name}.json`)) as { scripts: string[] };
    const statements = scripts.flatMap((script) => read(`${script}.cypher`).split(/;\s*$/m));
    for (const text of statements) if (text.trim() !== '') await this.setUp(text);
  }

  async setUp(text: string): Promise<void> {
    await this.rows(text);
  }

  setParameters(table: Step['table']): void {
    for (const [name, text] of table) this.params.set(name!, parseValue(text!));
  }

  declare(procedure: Procedure): void {
    this.procedures.push(procedure);
    this.engine = new QueryEngine(this.procedures);
  }

  async query(text: string): Promise<void> {
    const before = await this.census();
    this.outcome = await this.graph.execute(this.engine, text, this.params);
    const after = await this.census();
    this.sideEffects = (Object.keys(before) as (keyof Census)[]).flatMap((metric) => [
      `+${metric} ${[...after[metric]].filter((each) => !before[metric].has(each)).length}`,
      `-${metric} ${[...before[metric]].filter((each) => !after[metric].has(each)).length}`,
    ]);
  }

  result(): ReturnType<typeof succeeded> {
    return succeeded(this.outcome);
  }

  expectRows([header, ...table]: Step['table'], ordered: boolean, anyListOrder: boolean): void {
    const { columns, rows } = this.result();
    expectSame('columns', columns.toSorted(), header!.toSorted());
    const line = (row: ValueList): string =>
      row.map((value) => canonical(value, anyListOrder)).join(' | ');
    const actual = rows.map((row) => line(header!.map((name) => row[columns.indexOf(name)]!)));
    const expected = table.map((row) => line(row.map(parseValue)));
    expectSame('rows', ordered ? actual : actual.sort(), ordered ? expected : expected.sort());
  }

  /** An error that is due at runtime may come sooner. */
  expectError(code: string, phase: string): void {
    const { outcome } = this;
    if (!outcome || !('error' in outcome)) throw new Error(`Expected a ${code} but got none`);
    const { error, touchedGraph } = outcome;
    if (error.code !== code)
      throw new Error(`Expected a ${code} but got ${error.code}: ${error.message}`);
    if (phase === 'compile time' && touchedGraph)
      throw new Error(`The ${code} came only at runtime`);
    this.expectSideEffects([]);
  }

  expectSideEffects(table: Step['table']): void {
    const counted = (effects: string[]): string[] =>
      effects.filter((effect) => !effect.endsWith(' 0')).sort();
    expectSame(
      'side effects',
      counted(this.sideEffects),
      counted(table.map((row) => row.join(' '))),
    );
  }

  private async rows(text: string): Promise<readonly ValueList[]> {
    return succeeded(await this.graph.execute(this.engine, text, this.params)).rows;
  }

  private async census(): Promise<Census> {
    const census: Census = {
      nodes: new Set(),
      relationships: new Set(),
      properties: new Set(),
      labels: new Set(),
    };
    if (this.graph.isUnused) return census;
    const rows = [
      ...(await this.rows('MATCH (n) RETURN n')),
      ...(await this.rows('MATCH ()-[r]->() RETURN r')),
    ];
    for (const entity of rows.flat() as (Node | Edge)[]) {
      const metric = entity instanceof Node ? 'nodes' : 'relationships';
      census[metric].add(String(entity.id));
      for (const entry of entity.props)
        census.properties.add(canonical([metric, entity.id, entry]));
      if (entity instanceof Node) for (const label of entity.labels) census.labels.add(label);
    }
    return census;
  }
}

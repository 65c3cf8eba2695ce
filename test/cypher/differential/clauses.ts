/** The clauses that read. */
import type { Path, Value } from '../../../src/values/value.js';
import { texts, type Expression, type Row } from './expressions.js';
import type { World } from './model.js';
import { namesIn, patternText, Search, select, whereText } from './patterns.js';
import type { Attempt, Matched, Pattern } from './patterns.js';
import { Failure } from './semantics.js';

export interface Clause {
  text: string;
  run(rows: Row[], world: World): Row[];
}

function orNulls(found: Row[], row: Row, names: (string | undefined)[]) {
  if (found.length > 0) return found;
  return [{ ...Object.fromEntries(names.filter(Boolean).map((name) => [name, null])), ...row }];
}

export class Match implements Clause {
  /** Set when the result depends on each row of this clause, so that no plan can leave one untested. */
  testsEveryRow = false;

  constructor(
    readonly patterns: Pattern[],
    readonly conditions: Expression[] = [],
    readonly optional = false,
  ) {}

  get text() {
    const patterns = this.patterns.map(patternText).join(', ');
    return `${this.optional ? 'OPTIONAL ' : ''}MATCH ${patterns}${whereText(this.conditions)}`;
  }

  run(rows: Row[], world: World) {
    const names = this.patterns.flatMap((each) => [each.name, each.inner?.name, ...namesIn(each)]);
    return rows.flatMap((input) => {
      const found = this.selected(this.matches(input, world), world).map(({ row }) => row);
      return this.optional ? orNulls(found, input, names) : found;
    });
  }

  private matches(input: Row, world: World) {
    const { patterns } = this;
    const search = new Search(world);
    const matches: Matched[] = [];
    const extend = (attempt: Attempt, i: number, path?: Path) => {
      const { row, tests } = attempt;
      if (i < patterns.length)
        search.pattern(patterns[i], attempt, (next, found) => extend(next, i + 1, found));
      else if (tests.every(([test, own]) => test.evaluate({ ...row, ...own }, world)))
        matches.push({ row, path });
    };
    extend({ row: input, tests: [] }, 0);
    return matches;
  }

  /** The clause's WHERE applies after a selector, but before `shortestPath` chooses. */
  private selected(matches: Matched[], world: World) {
    const [{ selector, shortest }] = this.patterns;
    const chosen = selector ? select(selector, matches) : matches;
    const passing = chosen.filter(({ row }) => this.passes(row, world));
    if (!shortest) return passing;
    const isCycle = ({ nodes, edges }: Path) => edges.length > 0 && nodes[0] === nodes.at(-1);
    return select(
      { count: 1, groups: shortest === 'allShortestPaths' },
      passing.filter(({ path }) => !isCycle(path)),
    );
  }

  /**
   * A condition guards those written after it. A row whose test fails is dropped: a plan that gives
   * no error has not needed that row.
   */
  private passes(row: Row, world: World) {
    let [failed, unknown] = [false, false];
    for (const condition of this.conditions) {
      try {
        const truth = condition.evaluate(row, world);
        if (truth === false) return false;
        unknown ||= truth === null;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        world.errors.add(error.code);
        failed = true;
      }
    }
    world.mustFail ||= failed && !unknown && this.testsEveryRow;
    return !failed && !unknown;
  }
}

export function unwind(items: Expression, name: string): Clause {
  return {
    text: `UNWIND ${items.text} AS ${name}`,
    run: (rows, world) =>
      rows.flatMap((row) => items.evaluate(row, world).map((item) => ({ ...row, [name]: item }))),
  };
}

/** The WHERE of a WITH. */
export function filter(condition: Expression): Clause {
  return {
    text: `WHERE ${condition.text}`,
    run: (rows, world) => rows.filter((row) => condition.evaluate(row, world)),
  };
}

export function sequence(clauses: Clause[]): Clause {
  return {
    text: texts(clauses, ' '),
    run: (rows, world) => clauses.reduce((input, clause) => clause.run(input, world), rows),
  };
}

export function callSubquery(
  imports: string[],
  body: Clause,
  returned: string[],
  optional: boolean,
): Clause {
  return {
    text: `${optional ? 'OPTIONAL ' : ''}CALL (${imports.join(', ')}) { ${body.text} }`,
    run: (rows, world) =>
      rows.flatMap((row) => {
        const input = Object.fromEntries(imports.map((name) => [name, row[name]]));
        const found = body.run([input], world).map((result) => ({ ...row, ...result }));
        return optional ? orNulls(found, row, returned) : found;
      }),
  };
}

/** An expression whose value comes from the number of rows that `body` gives. */
export function subquery(text: string, body: Clause, result: (count: number) => Value): Expression {
  return { text, evaluate: (row, world) => result(body.run([row], world).length) };
}

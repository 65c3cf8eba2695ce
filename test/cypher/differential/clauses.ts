/** Patterns and the clauses that read. A pattern is matched by trying everything, left to right. */
import { Path, type Edge, type Node, type Value } from '../../../src/values/value.js';
import { texts, type Expression, type Row } from './expressions.js';
import { OverBudget, type World } from './model.js';
import { equal, Failure } from './semantics.js';

export interface Clause {
  text: string;
  run(rows: Row[], world: World): Row[];
}

/** A label expression, as its text and its test of a node's labels or of an edge's one type. */
export type LabelTest = [text: string, accepts: (labels: readonly string[]) => boolean];

export interface Element {
  name?: string;
  labels?: LabelTest;
  property?: [key: string, value: Expression];
}

export interface Hop extends Element {
  direction: 'out' | 'in' | 'both';
  length?: readonly [least: number, most: number];
  to: Element;
}

export interface Pattern {
  name?: string;
  shortest?: 'shortestPath' | 'allShortestPaths';
  start: Element;
  hops: Hop[];
}

/** The search recurses at each edge, so this keeps it within the stack. */
const MAX_TRAIL_EDGES = 200;

/** For a path that `shortestPath` chose, all those that it could have chosen. */
export const EQUALLY_SHORT = new WeakMap<Path, Path[]>();

function elementText({ name, labels, property }: Element, length = '') {
  const map = property ? ` {${property[0]}: ${property[1].text}}` : '';
  return `${name ?? ''}${labels ? `:${labels[0]}` : ''}${length}${map}`;
}

export function patternText({ name, shortest, start, hops }: Pattern) {
  let text = `(${elementText(start)})`;
  for (const hop of hops) {
    const length = hop.length && `*${hop.length.join('..').replace('Infinity', '')}`;
    const [left, right] = { out: ['-', '->'], in: ['<-', '-'], both: ['-', '-'] }[hop.direction];
    text += `${left}[${elementText(hop, length)}]${right}(${elementText(hop.to)})`;
  }
  return `${name ? `${name} = ` : ''}${shortest ? `${shortest}(${text})` : text}`;
}

function fits({ labels, property }: Element, entity: Node | Edge, row: Row, world: World) {
  world.step();
  if (labels && !labels[1](entity.labels ?? [entity.type])) return false;
  if (!property) return true;
  return equal(entity.props.get(property[0]) ?? null, property[1].evaluate(row, world));
}

/** Gives undefined if the name stands for something else already. */
function bind(row: Row, name: string | undefined, value: Value) {
  if (!name) return row;
  if (!(name in row)) return { ...row, [name]: value };
  return row[name] === value ? row : undefined;
}

/** Calls `found` with each match. `used` has the edges of the clause's match so far. */
function search(
  pattern: Pattern,
  input: Row,
  used: Edge[],
  world: World,
  found: (row: Row) => void,
) {
  const first = used.length;
  const arrive = (element: Element, nodes: Node[], before: Row, hopIndex: number) => {
    const node = nodes.at(-1);
    const row = fits(element, node, before, world) && bind(before, element.name, node);
    if (!row) return;
    if (hopIndex < pattern.hops.length) walk(hopIndex, nodes, row, 0);
    else found(bind(row, pattern.name, new Path(nodes, used.slice(first))));
  };
  const walk = (hopIndex: number, nodes: Node[], row: Row, length: number) => {
    const hop = pattern.hops[hopIndex];
    const [least, most] = hop.length ?? [1, 1];
    if (length >= least) {
      const bound = bind(
        row,
        hop.name,
        hop.length ? used.slice(used.length - length) : used.at(-1),
      );
      if (bound) arrive(hop.to, nodes, bound, hopIndex + 1);
    }
    if (length >= most) return;
    if (length > MAX_TRAIL_EDGES) throw new OverBudget();
    const here = nodes.at(-1);
    for (const edge of world.edgesAt(here)) {
      const forward = hop.direction !== 'in' && edge.from === here.id;
      const backward = hop.direction !== 'out' && edge.to === here.id;
      if (!(forward || backward) || used.includes(edge) || !fits(hop, edge, row, world)) continue;
      const next = world.model.nodes.get(forward ? edge.to : edge.from);
      used.push(edge);
      walk(hopIndex, [...nodes, next], row, length + 1);
      used.pop();
    }
  };
  const { start } = pattern;
  const candidates = start.name in input ? [input[start.name]] : world.nodes;
  for (const node of candidates) if (node) arrive(start, [node], input, 0);
}

/** Of the matches of one path pattern, keeps the shortest for each pair of ends. */
function keepShortest({ name, shortest }: Pattern, matches: Row[]) {
  const byEnds = new Map<string, Row[]>();
  for (const row of matches) {
    const { nodes, edges } = row[name];
    if (edges.length > 0 && nodes[0] === nodes.at(-1)) continue;
    const ends = `${nodes[0].id} ${nodes.at(-1).id}`;
    const least = byEnds.get(ends)?.[0][name].edges.length ?? Infinity;
    if (edges.length < least) byEnds.set(ends, [row]);
    else if (edges.length === least) byEnds.get(ends).push(row);
  }
  return [...byEnds.values()].flatMap((rows) => {
    const paths = rows.map((row) => row[name]);
    if (shortest === 'allShortestPaths') return rows;
    EQUALLY_SHORT.set(paths[0], paths);
    return rows.slice(0, 1);
  });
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
    const where = this.conditions.length > 0 ? ` WHERE ${texts(this.conditions, ' AND ')}` : '';
    return `${this.optional ? 'OPTIONAL ' : ''}MATCH ${this.patterns.map(patternText).join(', ')}${where}`;
  }

  run(rows: Row[], world: World) {
    const { patterns } = this;
    const names = patterns
      .flatMap((pattern) => [
        pattern,
        pattern.start,
        ...pattern.hops.flatMap((hop) => [hop, hop.to]),
      ])
      .map(({ name }) => name);
    return rows.flatMap((input) => {
      let matches: Row[] = [];
      const used: Edge[] = [];
      const extend = (row: Row, i: number) => {
        if (i < patterns.length)
          search(patterns[i], row, used, world, (next) => extend(next, i + 1));
        else if (this.passes(row, world)) matches.push(row);
      };
      extend(input, 0);
      if (patterns[0].shortest) matches = keepShortest(patterns[0], matches);
      return this.optional ? orNulls(matches, input, names) : matches;
    });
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

/** Path patterns. One is matched by trying everything, left to right. */
import { Path, type Edge, type Node, type Value } from '../../../src/values/value.js';
import { texts, type Expression, type LabelTest, type Row } from './expressions.js';
import { OverBudget, type World } from './model.js';
import { equal } from './semantics.js';

export interface Element {
  name?: string;
  labels?: LabelTest;
  /** What stands before the labels. */
  sign?: ':' | ' IS ';
  property?: [key: string, value: Expression];
  /** It may read any variable of its MATCH, so it is tested once the whole match is there. */
  where?: Expression;
  /** A node beside a quantified pattern need not be written. */
  implied?: boolean;
}

type Bounds = readonly [least: number, most: number];

export interface Hop extends Element {
  direction: 'out' | 'in' | 'both';
  /** It is written as `*1..2`. */
  length?: Bounds;
  to: Element;
}

/** A quantified path pattern. */
export interface Group extends Chain<Hop> {
  times: Bounds;
  conditions: Expression[];
  /** It has one hop between bare nodes, and is written as a quantified relationship. */
  short?: boolean;
  to: Element;
}

export interface Chain<Step = Hop | Group> {
  start: Element;
  hops: Step[];
}

export interface Selector {
  text: string;
  count: number;
  /** It counts lengths, and not paths. */
  groups: boolean;
}

export interface Pattern extends Chain {
  name?: string;
  shortest?: 'shortestPath' | 'allShortestPaths';
  selector?: Selector;
  /** The name and the WHERE inside parentheses around the whole pattern. */
  inner?: { name: string; conditions: Expression[] };
}

/** A match so far. `tests` are the conditions inside its patterns, each with the variables of its iteration. */
export interface Attempt {
  row: Row;
  tests: [Expression, Row][];
}

/** The search recurses at each edge, so this keeps it within the stack. */
const MAX_TRAIL_EDGES = 100;

/** For a path that was chosen among several, all those that could have been. */
export const EQUALLY_SHORT = new WeakMap<Path, Path[]>();

export function whereText(conditions: Expression[]) {
  return conditions.length > 0 ? ` WHERE ${texts(conditions, ' AND ')}` : '';
}

function elementText({ name, labels, sign = ':', property, where }: Element, length = '') {
  const map = property ? ` {${property[0]}: ${property[1].text}}` : '';
  const head = `${name ?? ''}${labels ? sign + labels.text : ''}`;
  return `${head}${length}${map}${whereText(where ? [where] : [])}`;
}

function edgeText(hop: Hop) {
  const length = hop.length && `*${hop.length.join('..').replace('Infinity', '')}`;
  const [left, right] = { out: ['-', '->'], in: ['<-', '-'], both: ['-', '-'] }[hop.direction];
  return `${left}[${elementText(hop, length)}]${right}`;
}

function groupText(group: Group) {
  const [least, most] = group.times;
  const open = ['*', '+'][least] ?? `{${least},}`;
  const times =
    most === Infinity ? open : least === most ? `{${most}}` : `{${least || ''},${most}}`;
  if (group.short) return edgeText(group.hops[0]) + times;
  return ` (${chainText(group)}${whereText(group.conditions)})${times} `;
}

function chainText({ start, hops }: Chain): string {
  const node = (element: Element) => (element.implied ? '' : `(${elementText(element)})`);
  const steps = hops.map((hop) => ('times' in hop ? groupText(hop) : edgeText(hop)) + node(hop.to));
  return node(start) + steps.join('');
}

export function patternText(pattern: Pattern) {
  const { name, shortest, selector, inner } = pattern;
  let text = chainText(pattern);
  if (inner) text = `(${inner.name} = ${text}${whereText(inner.conditions)})`;
  if (shortest) text = `${shortest}(${text})`;
  return `${name ? `${name} = ` : ''}${selector ? `${selector.text} ` : ''}${text}`;
}

export function namesIn({ start, hops }: Chain): string[] {
  const rest = hops.flatMap((hop) => [
    ...('times' in hop ? namesIn(hop) : [hop.name]),
    hop.to.name,
  ]);
  return [start.name, ...rest].filter(Boolean);
}

/** Gives undefined if the name stands for something else already. */
function bind({ row, tests }: Attempt, name: string | undefined, value: Value) {
  if (name && name in row && row[name] !== value) return undefined;
  return { row: name ? { ...row, [name]: value } : row, tests };
}

type Found = (attempt: Attempt, nodes: Node[]) => void;

/** Finds the matches of one MATCH. Each method calls `found` with every way to go on from the last of `nodes`. */
export class Search {
  /** The edges of the clause's match so far. */
  private readonly used: Edge[] = [];

  constructor(private readonly world: World) {}

  pattern(pattern: Pattern, before: Attempt, found: (attempt: Attempt, path: Path) => void) {
    const { start, name, inner } = pattern;
    const first = this.used.length;
    const candidates = start.name in before.row ? [before.row[start.name]] : this.world.nodes;
    for (const node of candidates.filter(Boolean)) {
      this.chain(pattern, before, [node], (attempt, nodes) => {
        const path = new Path(nodes, this.used.slice(first));
        const { row, tests } = bind(bind(attempt, name, path), inner?.name, path);
        found({ row, tests: [...tests, ...(inner?.conditions ?? []).map((x) => [x, {}])] }, path);
      });
    }
  }

  private chain({ start, hops }: Chain, before: Attempt, nodes: Node[], found: Found) {
    const node = nodes.at(-1);
    const attempt = this.fits(start, node, before) && this.enter(start, node, before);
    if (!attempt) return;
    const [hop, ...rest] = hops;
    if (!hop) return found(attempt, nodes);
    const goOn: Found = (next, longer) =>
      this.chain({ start: hop.to, hops: rest }, next, longer, found);
    if ('times' in hop) this.repeat(hop, attempt, nodes, [], goOn);
    else this.walk(hop, attempt, nodes, 0, goOn);
  }

  private walk(hop: Hop, attempt: Attempt, nodes: Node[], length: number, found: Found) {
    const { used, world } = this;
    const [least, most] = hop.length ?? [1, 1];
    if (length >= least) {
      const value = hop.length ? used.slice(used.length - length) : used.at(-1);
      const next = this.enter(hop, value, attempt);
      if (next) found(next, nodes);
    }
    if (length >= most) return;
    if (used.length > MAX_TRAIL_EDGES) throw new OverBudget();
    const here = nodes.at(-1);
    for (const edge of world.edgesAt(here)) {
      const forward = hop.direction !== 'in' && edge.from === here.id;
      const backward = hop.direction !== 'out' && edge.to === here.id;
      if (!(forward || backward) || used.includes(edge) || !this.fits(hop, edge, attempt)) continue;
      const next = world.model.nodes.get(forward ? edge.to : edge.from);
      used.push(edge);
      this.walk(hop, attempt, [...nodes, next], length + 1, found);
      used.pop();
    }
  }

  /** `iterations` has the group's variables as each iteration so far has bound them. */
  private repeat(group: Group, attempt: Attempt, nodes: Node[], iterations: Row[], found: Found) {
    const { row, tests } = attempt;
    const [least, most] = group.times;
    const names = namesIn(group);
    if (iterations.length >= least) {
      const lists = names.map((name) => [name, iterations.map((own) => own[name])]);
      found({ row: { ...row, ...Object.fromEntries(lists) }, tests }, nodes);
    }
    if (iterations.length >= most) return;
    this.chain(group, { row, tests: [] }, nodes, (inner, longer) => {
      const own = Object.fromEntries(names.map((name) => [name, inner.row[name]]));
      const conditions = [...inner.tests.map(([test]) => test), ...group.conditions];
      const next = { row, tests: [...tests, ...conditions.map((test) => [test, own])] };
      this.repeat(group, next, longer, [...iterations, own], found);
    });
  }

  private enter({ name, where }: Element, value: Value, attempt: Attempt): Attempt | undefined {
    const tests = where ? [...attempt.tests, [where, {}]] : attempt.tests;
    return bind({ row: attempt.row, tests }, name, value);
  }

  private fits({ labels, property }: Element, entity: Node | Edge, { row }: Attempt) {
    const { world } = this;
    world.step();
    if (labels && !labels.accepts(entity.labels ?? [entity.type], row, world)) return false;
    if (!property) return true;
    return equal(entity.props.get(property[0]) ?? null, property[1].evaluate(row, world));
  }
}

export interface Matched {
  row: Row;
  path: Path;
}

/** Keeps the shortest few matches for each pair of ends. */
export function select({ count, groups }: Omit<Selector, 'text'>, matches: Matched[]) {
  const byEnds = new Map<string, Matched[]>();
  for (const match of matches) {
    const ends = `${match.path.nodes[0].id} ${match.path.nodes.at(-1).id}`;
    if (!byEnds.get(ends)?.push(match)) byEnds.set(ends, [match]);
  }
  const lengthOf = ({ path }: Matched) => path.edges.length;
  return [...byEnds.values()].flatMap((all) => {
    all.sort((a, b) => lengthOf(a) - lengthOf(b));
    const least = [...new Set(all.map(lengthOf))].slice(0, count);
    if (groups) return all.filter((match) => least.includes(lengthOf(match)));
    const chosen = all.slice(0, count);
    for (const match of chosen) {
      const ties = all.filter((other) => lengthOf(other) === lengthOf(match));
      EQUALLY_SHORT.set(
        match.path,
        ties.map(({ path }) => path),
      );
    }
    return chosen;
  });
}

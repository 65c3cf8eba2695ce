/** The conditions on a variable-length relationship that its search can apply as it goes. */
import { FOLDS, OPERATORS } from '../functions/operators.js';
import { apply, constant, makeExpr, walk } from '../semantics/bound-query.js';
import type { BoundExpression, MatchEdge, Slot } from '../semantics/bound-query.js';
import type { Hops } from '../syntax/ast.js';
import type { PartialPlan } from './partial-plan.js';
import type { Walk, WalkTest } from './plan.js';
import type { Condition, QueryGraph } from './query-graph.js';
import { operandOf, sidesOf, slotOf } from './sargable.js';
import { smallIntegerIn, WalkNames } from './walk-lengths.js';
import type { LengthBound } from './walk-lengths.js';
import { testByPosition } from './walk-positions.js';

export interface PushedDown {
  readonly names: WalkNames;
  readonly search: Pick<Walk, 'hops' | 'maxHops' | 'tests'>;
  /** The conditions that need no filter afterwards. */
  readonly solves: Condition[];
  /** The other conditions that look at the walk. */
  readonly remaining: Condition[];
}

/** A predicate that is true just if `where` gives `wanted` for each item of a list. */
interface ForEach extends Pick<WalkTest, 'slot' | 'where' | 'wanted'> {
  readonly list: BoundExpression;
}

type Elements = Pick<WalkTest, 'on' | 'skipsFirst' | 'skipsLast'>;

/**
 * Finds the bounds on a walk's length, and the tests of each of its relationships or nodes. One element
 * that fails rules out every walk through it, so the search can stop there and lose no row. With
 * `reversed`, the search starts at the pattern's right end.
 */
export function pushIntoWalk(
  edge: MatchEdge,
  reversed: boolean,
  graph: QueryGraph,
  plan: PartialPlan,
): PushedDown {
  const names = new WalkNames(edge, graph.match);
  const ofPath = names.path === undefined ? [] : graph.on(names.path);
  const search = { hops: edge.hops!, maxHops: [] as BoundExpression[], tests: [] as WalkTest[] };
  const pushed: PushedDown = { names, search, solves: [], remaining: [] };
  for (const condition of new Set([...graph.on(edge.slot), ...ofPath])) {
    const test = condition.isLast ? undefined : testIn(condition.expr, names, plan);
    const bound = condition.isLast ? undefined : names.boundIn(condition.expr);
    const allowed = bound && allowedBy(bound);
    let isSolved = test !== undefined;
    if (test) search.tests.push(reversed ? { ...test, ...turned(test) } : test);
    if (allowed) {
      // A shortest path is found by searching up from its pattern's least length.
      const min = bound.isExact && !edge.shortest ? allowed.min : 0;
      const { hops } = search;
      search.hops = { min: Math.max(hops.min, min), max: Math.min(hops.max, allowed.max) };
      isSolved = bound.isExact && allowed.min <= search.hops.min;
    } else if (bound && isRunTimeLimit(bound) && plan.knows(bound.value)) {
      search.maxHops.push(bound.value);
    }
    (isSolved ? pushed.solves : pushed.remaining).push(condition);
  }
  return pushed;
}

/** Whether anything but the solved conditions looks at the walk, by its own name or by its path's. */
export function isWalkUsed(
  { names, solves }: PushedDown,
  useCounts: ReadonlyMap<Slot, number>,
): boolean {
  // Putting the path together is itself one use of the walk.
  const ofPath = names.path === undefined ? 0 : (useCounts.get(names.path) ?? 0) - 1;
  const solved = new Set<BoundExpression>();
  for (const { expr } of solves)
    walk(expr, (part) => part.kind === 'slot' && names.has(part.slot) && solved.add(part));
  return (useCounts.get(names.list) ?? 0) + ofPath > solved.size;
}

function allowedBy({ relation, value, offset }: LengthBound): Hops | undefined {
  const given = smallIntegerIn(value);
  if (given === undefined) return undefined;
  const length = given - offset;
  return {
    min: { '<': 0, '<=': 0, '=': length, '>=': length, '>': length + 1 }[relation],
    max: { '<': length - 1, '<=': length, '=': length, '>=': Infinity, '>': Infinity }[relation],
  };
}

function isRunTimeLimit({ relation, value, offset }: LengthBound): boolean {
  const isPlain = ['constant', 'parameter', 'slot'].includes(value.kind);
  return isPlain && offset >= 0 && !relation.startsWith('>');
}

function testIn(expr: BoundExpression, names: WalkNames, plan: PartialPlan): WalkTest | undefined {
  const forEach = forEachIn(expr, names, plan);
  if (!forEach) return undefined;
  const { list, slot, where, wanted } = forEach;
  const elements = elementsOf(list, names);
  const test = elements ? { ...elements, slot, where } : testByPosition(forEach, names);
  return test && plan.knows(test.where, [slot]) ? { ...test, wanted } : undefined;
}

function forEachIn(
  expr: BoundExpression,
  names: WalkNames,
  plan: PartialPlan,
): ForEach | undefined {
  const isNegated = expr.kind === 'apply' && expr.builtin === OPERATORS.NOT;
  const inner = isNegated ? expr.args[0]! : expr;
  if (inner.kind === 'quantifier') {
    const { quantifier } = inner;
    const isUniversal = (isNegated ? ['any'] : ['all', 'none']).includes(quantifier);
    return isUniversal ? { ...inner, wanted: quantifier === 'all' } : undefined;
  }
  if (isNegated) return absenceIn(inner, names, plan);
  const [size, zero] = sidesOf(expr) ?? [];
  const empty = zero && smallIntegerIn(zero) === 0 ? operandOf(size!, 'size') : undefined;
  const filtered = empty ?? operandOf(expr, 'isEmpty');
  if (filtered?.kind !== 'comprehension' || filtered.projection.kind !== 'slot') return undefined;
  const { list, slot, where } = filtered;
  if (where?.type !== 'Boolean') return undefined;
  // A comprehension leaves out an item for which its test is null.
  const operands = [where, constant(false, where)];
  const isKept = makeExpr({ kind: 'fold', fold: FOLDS.coalesce, operands }, 'Boolean', where);
  return { list, slot, where: isKept, wanted: false };
}

/** Reads the negation of `x IN list`, or of `x IN [item IN list | projection]`. */
function absenceIn(
  expr: BoundExpression,
  names: WalkNames,
  plan: PartialPlan,
): ForEach | undefined {
  if (expr.kind !== 'apply' || expr.builtin !== OPERATORS.IN) return undefined;
  const [sought, among] = expr.args as [BoundExpression, BoundExpression];
  if (!plan.knows(sought)) return undefined;
  const equalTo = (item: BoundExpression): BoundExpression =>
    apply(OPERATORS['='], [sought, item], { ...expr, text: `NOT ${expr.text}` });
  if (among.kind === 'comprehension') {
    const { list, slot, where, projection } = among;
    const isPlain = !where && plan.knows(projection);
    return isPlain ? { list, slot, where: equalTo(projection), wanted: false } : undefined;
  }
  // The walk's own slot is free until the search has found a walk.
  const slot = names.list;
  const item = makeExpr({ kind: 'slot', slot }, 'Any', among);
  return { list: among, slot, where: equalTo(item), wanted: false };
}

/** Reads a list as the walk's relationships, or as its nodes with or without each end. */
function elementsOf(list: BoundExpression, names: WalkNames): Elements | undefined {
  const all = { skipsFirst: false, skipsLast: false };
  const isOfPath = (name: string): boolean => names.isWholePath && names.isOfPath(list, name);
  if (slotOf(list) === names.list || isOfPath('relationships')) return { ...all, on: 'edges' };
  if (isOfPath('nodes')) return { ...all, on: 'nodes' };
  const part = nodesIn(list, names);
  if (!part || part.front > 1 || part.back > 1) return undefined;
  const nodes = { on: 'nodes', skipsFirst: part.front > 0, skipsLast: part.back > 0 } as const;
  return part.isReversed ? { ...nodes, ...turned(nodes) } : nodes;
}

/** A path's nodes, perhaps in reverse, without so many at the front and at the back of that list. */
interface Part {
  readonly front: number;
  readonly back: number;
  readonly isReversed: boolean;
}

function nodesIn(list: BoundExpression, names: WalkNames): Part | undefined {
  if (list.kind !== 'apply' || !names.isWholePath) return undefined;
  if (names.isOfPath(list, 'nodes')) return { front: 0, back: 0, isReversed: false };
  const part = list.args[0] && nodesIn(list.args[0], names);
  if (!part) return undefined;
  const { front, back, isReversed } = part;
  if (operandOf(list, 'tail')) return { ...part, front: front + 1 };
  if (operandOf(list, 'reverse')) return { front: back, back: front, isReversed: !isReversed };
  if (list.builtin !== OPERATORS['[..]']) return undefined;
  const [, from, to] = list.args as [BoundExpression, BoundExpression, BoundExpression];
  const skipped = smallIntegerIn(from);
  const dropped = droppedBy(to, front + back === 0, names);
  if (skipped === undefined || skipped < 0 || dropped === undefined) return undefined;
  return { front: front + skipped, back: back + dropped, isReversed };
}

/** How many items at the back of a list lie past the end of a slice. */
function droppedBy(to: BoundExpression, hasAll: boolean, names: WalkNames): number | undefined {
  if (to.kind === 'constant' && typeof to.value === 'bigint' && to.value > 0n) return 0;
  if (smallIntegerIn(to) === -1) return 1;
  const offset = hasAll ? names.lengthIn(to)?.offset : undefined;
  return offset === 0 || offset === 1 ? 1 - offset : undefined;
}

function turned({ skipsFirst, skipsLast }: Elements): Omit<Elements, 'on'> {
  return { skipsFirst: skipsLast, skipsLast: skipsFirst };
}

/** The operators that follow relationships. */
import type { EdgeCursor, GraphReader } from '../../storage/graph-reader.js';
import { EdgeRef, isList, NodeRef, type Value } from '../../values/value.js';
import { expectType, NODE } from '../functions/operation.js';
import type { Hop, StepOf } from '../planner/plan.js';
import type { Slot } from '../semantics/term.js';
import type { Task } from '../task.js';
import type { Context, Row } from './context.js';
import { passes, type Compiler, type Evaluator } from './evaluator.js';
import { Holding } from './memory.js';
import { stateless, type Operator, type Output } from './pipeline.js';

const DIRECTIONS = { out: ['out'], in: ['in'], both: ['out', 'in'] } as const;
const ANY_TYPE = [undefined];
/** What a walk holds for each of its hops. */
const HOP_BYTES = 512;

/** The edges of one node that a hop allows. Without a direction, a self-loop still comes once. */
class Incident {
  private readonly cursors: EdgeCursor[] = [];
  /** Cursors from this position on would repeat the self-loops. */
  private readonly repeatsFrom: number = Infinity;
  private position = 0;

  constructor(
    graph: GraphReader,
    private readonly node: number,
    hop: Hop,
    neighbour?: number,
  ) {
    for (const direction of DIRECTIONS[hop.direction]) {
      if (hop.direction === 'both') this.repeatsFrom = this.cursors.length;
      let types: readonly (string | undefined)[] = hop.types;
      if (types.length === 0) {
        types = neighbour === undefined ? ANY_TYPE : graph.edgeTypesOf(node, direction);
      }
      for (const type of types) this.cursors.push(graph.edgesOf(node, direction, type, neighbour));
    }
  }

  /** A cursor that stands on the next edge. */
  next(): EdgeCursor | undefined {
    for (; this.position < this.cursors.length; this.position++) {
      const cursor = this.cursors[this.position]!;
      while (cursor.next()) {
        if (this.position < this.repeatsFrom || cursor.neighbour !== this.node) return cursor;
      }
    }
    return undefined;
  }
}

/** Where a hop starts and, if it is bound to, ends. Undefined if either is null. */
function endsOf(hop: Hop, row: Row): { from: number; to: number | undefined } | undefined {
  const from = row[hop.from] ?? null;
  const to = hop.into ? row[hop.to] : undefined;
  if (from === null || to === null) return undefined;
  return { from: expectType(NODE, from).id, to: to === undefined ? to : expectType(NODE, to).id };
}

function holdsEdge(value: Value, id: number): boolean {
  if (value instanceof EdgeRef) return value.id === id;
  return isList(value) && value.some((item) => holdsEdge(item, id));
}

function isUsed(id: number, row: Row, slots: readonly Slot[]): boolean {
  for (const slot of slots) if (holdsEdge(row[slot]!, id)) return true;
  return false;
}

function extend(row: Row, hop: Hop, edge: Value, node: number): Row {
  const extended = row.slice();
  extended[hop.edge] = edge;
  if (!hop.into) extended[hop.to] = new NodeRef(node);
  return extended;
}

export function expand(hop: Hop): Operator {
  return stateless(function* (rows, out, { graph }) {
    for (const row of rows) {
      if (out.due()) yield;
      const ends = endsOf(hop, row);
      if (!ends) continue;
      const edges = new Incident(graph, ends.from, hop, ends.to);
      for (let edge = edges.next(); edge; edge = edges.next()) {
        if (isUsed(edge.id, row, hop.distinctFrom)) continue;
        out.add(extend(row, hop, edge.ref(), edge.neighbour));
        if (out.due()) yield;
      }
    }
  });
}

interface Test {
  readonly slot: Slot;
  readonly where: Evaluator;
}

export function varExpand(step: StepOf<'varExpand'>, compiler: Compiler): Operator {
  const tests = step.tests.map(({ slot, where }) => ({ slot, where: compiler.term(where) }));
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      yield* walk(step, tests, row, out, context);
      if (out.due()) yield;
    }
  });
}

/** Gives every walk that repeats no edge, depth first. */
function* walk(
  step: StepOf<'varExpand'>,
  tests: readonly Test[],
  row: Row,
  out: Output,
  context: Context,
): Task {
  const { min, max } = step.hops;
  const ends = endsOf(step, row);
  if (!ends) return;
  const trail: EdgeRef[] = [];
  const onTrail = new Set<number>();
  /** The edges still to try from each node of the trail. */
  const choices: Incident[] = [];
  const held = new Holding(context.memory);

  /** Says whether the trail may go on from this node. */
  const arrive = (node: number): boolean => {
    if (trail.length >= min && (ends.to === undefined || ends.to === node)) {
      out.add(extend(row, step, step.reversed ? trail.toReversed() : trail.slice(), node));
      out.made.addBytes(8 * trail.length);
    }
    if (trail.length === max) return false;
    const lastStop = trail.length === max - 1 ? ends.to : undefined;
    choices.push(new Incident(context.graph, node, step, lastStop));
    if (choices.length * HOP_BYTES > held.bytes) held.addBytes(HOP_BYTES);
    return true;
  };

  arrive(ends.from);
  while (choices.length > 0) {
    if (out.due()) yield;
    const next = choices.at(-1)!.next();
    if (!next) {
      choices.pop();
      if (trail.length > 0) onTrail.delete(trail.pop()!.id);
      continue;
    }
    if (onTrail.has(next.id) || isUsed(next.id, row, step.distinctFrom)) continue;
    const edge = next.ref();
    if (tests.length > 0 && !(yield* satisfies(edge, tests, row, context))) continue;
    trail.push(edge);
    if (arrive(next.neighbour)) onTrail.add(edge.id);
    else trail.pop();
  }
  held.release();
}

function* satisfies(
  edge: EdgeRef,
  tests: readonly Test[],
  row: Row,
  context: Context,
): Task<boolean> {
  for (const { slot, where } of tests) {
    row[slot] = edge;
    if (!passes(yield* where.paced(row, context))) return false;
  }
  return true;
}

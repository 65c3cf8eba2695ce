/** The operators that follow relationships from a node. */
import { OPPOSITE } from '../planner/estimator.js';
import type { Hop, StepOf } from '../planner/plan.js';
import type { Task } from '../task.js';
import type { Row } from './context.js';
import type { Compiler } from './evaluator.js';
import { endsOf, extend, Incident, isUsed } from './incident.js';
import { Neighbours } from './neighbours.js';
import { stateless, type Operator, type Output } from './pipeline.js';
import { reachableEnds } from './reach.js';
import { compileTests, Walker } from './walker.js';

export function expand(hop: Hop): Operator {
  const reverse = { types: hop.types, direction: OPPOSITE[hop.direction] };
  return () => {
    const near = hop.into ? new Neighbours(hop) : undefined;
    const far = hop.into ? new Neighbours(reverse) : undefined;
    return {
      *push(rows, out, { graph }) {
        for (const row of rows) {
          if (out.due()) yield;
          const ends = endsOf(hop, row);
          if (!ends) continue;
          const { from, to = 0 } = ends;
          const known = near?.between(graph, from, to) ?? far?.between(graph, to, from);
          if (known) {
            for (const edge of known) {
              if (!isUsed(edge.id, row, hop.distinctFrom)) out.add(extend(row, hop, edge, to));
              if (out.due()) yield;
            }
            continue;
          }
          const edges = new Incident(graph, from, hop, ends.to);
          for (let edge = edges.next(); edge; edge = edges.next()) {
            if (isUsed(edge.id, row, hop.distinctFrom)) continue;
            out.add(extend(row, hop, edge.ref(), edge.neighbour));
            if (out.due()) yield;
          }
        }
      },
    };
  };
}

export function degree(step: StepOf<'degree'>): Operator {
  const types = step.types.length > 0 ? step.types : [undefined];
  return stateless(function* (rows, out, { graph, pacer }) {
    for (const row of rows) {
      const ends = endsOf(step, row);
      let count = 0;
      if (ends) for (const type of types) count += graph.degree(ends.from, step.direction, type);
      row[step.edge] = count;
      if (count > 0) out.add(row);
      if (pacer.due(1 + (count >> 7))) yield;
    }
  });
}

export function varExpand(step: StepOf<'varExpand'>, compiler: Compiler): Operator {
  const tests = compileTests(step, compiler);
  const walk = step.endsOnly ? giveEnds : giveTrails;
  return stateless(function* (rows, out, context) {
    for (const row of rows) {
      const ends = endsOf(step, row);
      if (ends) yield* walk(step, new Walker(step, tests, row, context), ends, row, out);
      if (out.due()) yield;
    }
  });
}

type Ends = NonNullable<ReturnType<typeof endsOf>>;

function giveTrails(
  step: StepOf<'varExpand'>,
  walker: Walker,
  { from, to }: Ends,
  row: Row,
  out: Output,
): Task {
  return walker.trails(
    from,
    to,
    step.hops,
    () => out.due(),
    (trail, end) => {
      out.add(extend(row, step, step.reversed ? trail.toReversed() : trail.slice(), end));
      out.made.addBytes(8 * trail.length);
      return undefined;
    },
  );
}

function giveEnds(
  step: StepOf<'varExpand'>,
  walker: Walker,
  { from, to }: Ends,
  row: Row,
  out: Output,
): Task {
  return reachableEnds(
    walker,
    from,
    step,
    () => out.due(),
    (end) => {
      if (to === undefined || to === end) out.add(extend(row, step, [], end));
      return to === end;
    },
  );
}

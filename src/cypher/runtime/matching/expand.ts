/** The operators that follow relationships from a node. */
import { IncidentEdgeCursor, OPPOSITE } from '../../../graph/incident-edges.js';
import { NodeRef } from '../../../values/value.js';
import type { Hop, StepOf } from '../../planner/plan.js';
import type { Compiler } from '../evaluator.js';
import { endsOf, extend, isUsed } from './hop.js';
import { Neighbours } from './neighbours.js';
import { stateless, type Operator } from '../pipeline.js';
import { reachableEnds } from './reach.js';
import { compileTests, Walker } from './walker.js';

export function expand(step: StepOf<'expand'>): Operator {
  return step.into ? expandInto(step) : expandAll(step);
}

function expandAll(step: StepOf<'expand'>): Operator {
  const { closedBy } = step;
  return () => {
    const closers = closedBy && new Neighbours(closedBy);
    return {
      *push(rows, out, { graph, pacer }) {
        for (let at = 0; at < rows.length; at++) {
          const row = rows[at]!;
          if (out.due()) yield;
          const ends = endsOf(step, row);
          if (!ends) continue;
          const anchor = closedBy && row[closedBy.from];
          const anchorId = anchor instanceof NodeRef ? anchor.id : 0;
          const edges = new IncidentEdgeCursor(graph, ends.from, step);
          for (let edge = edges.next(); edge; edge = edges.next()) {
            const { neighbour } = edge;
            if (anchorId > 0 && closers!.between(graph, anchorId, neighbour)?.length === 0) {
              if (pacer.due(0.25)) yield;
            } else if (!isUsed(edge.id, row, step.distinctFrom)) {
              out.add(extend(row, step, edge.ref(), neighbour));
              if (out.due()) yield;
            }
          }
        }
      },
    };
  };
}

function expandInto(hop: Hop): Operator {
  const reverse = { types: hop.types, direction: OPPOSITE[hop.direction] };
  return () => {
    const near = new Neighbours(hop);
    const far = new Neighbours(reverse);
    return {
      *push(rows, out, { graph }) {
        for (let at = 0; at < rows.length; at++) {
          const row = rows[at]!;
          if (out.due()) yield;
          const ends = endsOf(hop, row);
          if (!ends) continue;
          const { from, to = 0 } = ends;
          const known = near.between(graph, from, to) ?? far.between(graph, to, from);
          if (known) {
            for (let i = 0; i < known.length; i++) {
              const edge = known[i]!;
              if (!isUsed(edge.id, row, hop.distinctFrom)) out.add(extend(row, hop, edge, to));
              if (out.due()) yield;
            }
            continue;
          }
          const edges = new IncidentEdgeCursor(graph, from, hop, to);
          for (let edge = edges.next(); edge; edge = edges.next()) {
            if (isUsed(edge.id, row, hop.distinctFrom)) continue;
            out.add(extend(row, hop, edge.ref(), to));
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
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]!;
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
  return stateless(function* (rows, out, context) {
    const due = (): boolean => out.due();
    for (const row of rows) {
      if (due()) yield;
      const ends = endsOf(step, row);
      if (!ends) continue;
      const { from, to } = ends;
      const walker = new Walker(step, tests, row, context);
      if (step.endsOnly) {
        yield* reachableEnds(walker, from, step, due, (end) => {
          if (to === undefined || to === end) out.add(extend(row, step, [], end));
          return to === end;
        });
      } else {
        yield* walker.trails(from, to, step.hops, due, (trail, end) => {
          out.add(extend(row, step, step.reversed ? trail.toReversed() : trail.slice(), end));
          out.made.addBytes(8 * trail.length);
          return undefined;
        });
      }
    }
  });
}

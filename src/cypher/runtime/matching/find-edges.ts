/** The operator that finds relationships without coming from a node. */
import { EdgeRef, NodeRef, type Edge } from '../../../values/value.js';
import { expectType, NODE } from '../../functions/builtin.js';
import type { StepOf } from '../../planner/plan.js';
import { byRow, type Output } from '../by-row.js';
import type { Row } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { isUsed } from './hop.js';
import type { Operator } from '../pipeline.js';
import { scanEdges } from './scan.js';
import { seeker } from './seeks.js';

export function findEdges(step: StepOf<'edges'>, compiler: Compiler): Operator {
  const { types } = step;
  if (step.seek) {
    const seek = seeker('edge', step.seek, compiler);
    return byRow(step, compiler, (row, out, context) =>
      seek(row, context, out, (id) => {
        // A cursor may still hold the ID of an edge that the statement has deleted since.
        const edge = context.graph.edge(id);
        if (edge && (types.length === 0 || types.includes(edge.type))) give(edge, step, row, out);
      }),
    );
  }
  const oneByOne = byRow(step, compiler, function* (row, out, { graph }) {
    for (const type of types.length > 0 ? types : [undefined]) {
      for (const cursor = graph.edgeIds(type); cursor.next();) {
        give(graph.storedEdge(cursor.id), step, row, out);
        if (out.due()) yield;
      }
    }
  });
  if (step.fills.length < 2 || step.distinctFrom.length > 0) return oneByOne;
  // A scan looks an edge up again when its type is asked for, which needs a graph that cannot change.
  const scan = scanEdges(step, compiler);
  return (context, seed) => (context.columns ? scan : oneByOne)(context, seed);
}

/** Gives a row for each way round that the edge fits. A self-loop has only one. */
function give({ id, from, to, type }: Edge, step: StepOf<'edges'>, row: Row, out: Output): void {
  if (isUsed(id, row, step.distinctFrom)) return;
  const ways = {
    out: [[from, to]],
    in: [[to, from]],
    both: [
      [from, to],
      [to, from],
    ],
  }[step.direction];
  for (const ends of from === to ? ways.slice(0, 1) : ways) {
    row[step.edge] = new EdgeRef(id, from, to, type);
    const slots = [step.from, step.to];
    for (const slot of step.fills) row[slot] = new NodeRef(ends[slots.indexOf(slot)]!);
    const fits = slots.every(
      (slot, i) => row[slot] !== null && expectType(NODE, row[slot]!).id === ends[i],
    );
    if (fits) out.add(row);
  }
}

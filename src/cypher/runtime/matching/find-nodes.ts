/** The operators that find nodes without coming from a neighbour. */
import { NodeRef } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { ConstantVector } from '../batches/vector.js';
import { byRow } from '../by-row.js';
import type { Compiler } from '../evaluator.js';
import { stateless, type Operator } from '../pipeline.js';
import { scanNodes } from './scan.js';
import { seeker } from './seeks.js';

export function findNodes(step: StepOf<'nodes'>, compiler: Compiler): Operator {
  if (step.by === 'scan') return scanNodes(step, compiler);
  const seek = seeker('node', step, compiler);
  return byRow(step, compiler, (row, out, context) =>
    seek(row, context, out, (id) => {
      row[step.slot] = new NodeRef(id);
      out.add(row);
    }),
  );
}

export function storedCount({ of, names, at, slots }: StepOf<'count'>): Operator {
  return stateless(function* (batch, { graph }) {
    const countOf = (name?: string): number => {
      if (at) return graph.edgeCountAt(at.label, name!, at.direction);
      return of === 'nodes' ? graph.nodeCount(name) : graph.edgeCount(name);
    };
    const count =
      names.length > 0 ? names.reduce((sum, name) => sum + countOf(name), 0) : countOf();
    for (const slot of slots) batch.set(slot, new ConstantVector(count));
    yield batch;
  });
}

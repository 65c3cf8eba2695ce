/** The operator that counts the edges of a hop in place of following them. */
import type { Pacer } from '../../../base/pacer.js';
import type { EdgeList } from '../../../storage/graph/edge-list.js';
import type { EdgeRef } from '../../../values/value.js';
import type { Hop, StepOf } from '../../planner/plan.js';
import type { Batch } from '../batches/batch.js';
import { nodeIdsOf } from '../batches/vector.js';
import type { Compiler } from '../evaluator.js';
import { stateless } from '../pipeline.js';
import type { Operator } from '../pipeline.js';
import { HopLists } from './hop-lists.js';

export function degree(step: StepOf<'degree'>, compiler: Compiler): Operator {
  const hopLists = new HopLists(step, false);
  const site = compiler.newSite();
  return stateless(function* (input, context) {
    const { size } = input;
    const nodes = nodeIdsOf(input.vector(step.from), input);
    const degrees = input.floats().fill(0, 0, size);
    for (const list of hopLists.in(context, context.isBulk(site, size))) {
      const skipsLoops = step.direction === 'both' && list.direction === 'in';
      for (let row = 0; row < size;) {
        row = addDegrees(list, skipsLoops, nodes, degrees, row, size, context.pacer);
        if (row < size) yield;
      }
    }
    for (const slot of step.distinctFrom) {
      const used = input.vector(slot);
      for (let row = 0; row < size; row++) {
        if (degrees[row]! > 0 && isAmong(used.at(row) as EdgeRef, nodes[row]!, step))
          degrees[row]!--;
      }
    }
    const batch = weighted(input, degrees, step.isCounted);
    if (batch.size > 0) yield batch;
  });
}

/** Gives the row to go on from after a pause. */
function addDegrees(
  list: EdgeList,
  skipsLoops: boolean,
  nodes: Float64Array,
  degrees: Float64Array,
  from: number,
  size: number,
  pacer: Pacer,
): number {
  for (let row = from; row < size; row++) {
    const node = nodes[row]!;
    let count = node === 0 ? 0 : list.degree(node);
    if (skipsLoops && count > 0) {
      list.open(node, node);
      do count -= list.end - list.start;
      while (list.next());
    }
    degrees[row]! += count;
    if (pacer.due(1 / 32)) return row + 1;
  }
  return size;
}

/** Whether the hop would find an edge at a node. */
function isAmong({ from, to, type }: EdgeRef, node: number, { direction, types }: Hop): boolean {
  const isIncident = (direction !== 'in' && from === node) || (direction !== 'out' && to === node);
  return isIncident && (types.length === 0 || types.includes(type));
}

/** The rows whose degree is not 0. */
function weighted(input: Batch, degrees: Float64Array, isCounted: boolean): Batch {
  const batch = input.child(input.size);
  const [{ rows }, before, weights] = [batch, input.weights, batch.floats()];
  let size = 0;
  for (let row = 0; row < input.size; row++) {
    rows[size] = row;
    weights[size] = before === undefined ? degrees[row]! : degrees[row]! * before[row]!;
    size += +(degrees[row]! > 0);
  }
  batch.size = size;
  batch.weights = isCounted ? weights : undefined;
  return batch;
}

/** The operator that follows one relationship from each node of a batch. */
import { EdgeRef } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import type { Batch } from '../batches/batch.js';
import { EdgeVector, nodeIdsOf, NodeVector } from '../batches/vector.js';
import type { Vector } from '../batches/vector.js';
import type { Context } from '../context.js';
import type { Compiler } from '../evaluator.js';
import { BatchSize, stateful } from '../pipeline.js';
import type { Operator } from '../pipeline.js';
import { HopCursor } from './hop-cursor.js';
import type { HopOutput } from './hop-cursor.js';
import { HopLists } from './hop-lists.js';
import { holdsEdge } from './hop.js';
import { Intersection } from './intersection.js';

export function expand(step: StepOf<'expand'>, compiler: Compiler): Operator {
  const { closedBy, distinctFrom } = step;
  const fillsEdge = compiler.liveness.isLive(step.edge, step);
  const readsIds = fillsEdge || distinctFrom.length > 0;
  const lists = new HopLists(step, readsIds);
  const closers = closedBy && new HopLists(closedBy, false);
  const site = compiler.newSite();

  function cursorOver(input: Batch, froms: Float64Array, context: Context): HopCursor {
    const isBulk = context.isBulk(site, input.size);
    const tos = step.into ? nodeIdsOf(input.vector(step.to), input) : undefined;
    const anchor = closedBy && isBulk ? input.typed(closedBy.from) : undefined;
    const anchors = anchor?.kind === 'nodes' ? anchor.ids : undefined;
    const intersection = anchors && new Intersection(closers!.in(context, true));
    const nodes = { size: input.size, froms, tos, anchors };
    const isUndirected = step.direction === 'both';
    return new HopCursor(
      nodes,
      lists.in(context, isBulk),
      isUndirected,
      intersection,
      context.pacer,
    );
  }

  return stateful(
    (context) => new BatchSize(context),
    function* (input, context, size) {
      const froms = nodeIdsOf(input.vector(step.from), input);
      for (const cursor = cursorOver(input, froms, context); !cursor.isDone;) {
        const batch = input.child(size.rows);
        const out: HopOutput = {
          size: 0,
          capacity: size.next(),
          rows: batch.rows,
          neighbours: batch.floats(),
          ids: readsIds ? batch.floats() : undefined,
          kinds: fillsEdge ? batch.ints() : undefined,
        };
        while (!cursor.fill(out)) yield;
        for (const slot of distinctFrom) dropUsed(out, input.vector(slot));
        batch.size = out.size;
        if (!step.into) batch.set(step.to, new NodeVector(out.neighbours));
        if (fillsEdge) batch.set(step.edge, edgesOf(out, froms, context));
        yield batch.size > 0 ? batch : undefined;
        batch.release();
      }
    },
  );
}

/** Drops the edges that their input rows have in `used` already. */
function dropUsed(out: HopOutput, used: Vector): void {
  const { rows, neighbours, kinds } = out;
  const ids = out.ids!;
  const usedIds = used.kind === 'edges' ? used.ids : undefined;
  let size = 0;
  for (let i = 0; i < out.size; i++) {
    const row = rows[i]!;
    if (usedIds === undefined ? holdsEdge(used.at(row), ids[i]!) : usedIds[row] === ids[i])
      continue;
    if (size < i) {
      rows[size] = row;
      neighbours[size] = neighbours[i]!;
      ids[size] = ids[i]!;
      if (kinds !== undefined) kinds[size] = kinds[i]!;
    }
    size++;
  }
  out.size = size;
}

function edgesOf(
  { rows, neighbours, ids, kinds }: HopOutput,
  froms: Float64Array,
  { graph }: Context,
): EdgeVector {
  return new EdgeVector(ids!, (position) => {
    const [id, kind] = [ids![position]!, kinds![position]!];
    const [node, neighbour] = [froms[rows[position]!]!, neighbours[position]!];
    return kind > 0
      ? new EdgeRef(id, node, neighbour, graph.nameOf(kind))
      : new EdgeRef(id, neighbour, node, graph.nameOf(-kind));
  });
}

/** What a typed schema asks of nodes and edges. */
import { GraphDbError, quote } from '../base/errors.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { faultAgainst } from '../storage/graph/constraint-violations.js';
import type { Constraint } from '../storage/graph/schema.js';
import { Node } from '../values/value.js';
import type { Edge } from '../values/value.js';

export function checkTypedConstraint(
  graph: GraphReader,
  constraint: Constraint,
  record: Node | Edge,
): void {
  const fault = faultAgainst(graph, constraint, record);
  if (fault)
    throw new GraphDbError(
      'ConstraintVerificationFailed',
      `The constraint ${quote(constraint.name)} is broken: ${fault}.`,
    );
}

/** The records that a transaction has changed, and that may break a constraint. */
export class PendingConstraintChecks {
  readonly nodes = new Set<number>();
  readonly edges = new Set<number>();
  /** Nodes that have lost a label, which their edges may need. */
  readonly relabelled = new Set<number>();

  /** It yields after each record, so that the caller can pause. */
  *check(graph: GraphReader): Generator<undefined, void> {
    const { nodeConstraints, edgeConstraints } = graph.schema;
    const ends =
      this.relabelled.size > 0
        ? [...edgeConstraints.values()].flat().filter(({ form }) => form.type === 'ENDS')
        : [];
    for (const id of this.relabelled) {
      // The constraint is on the node's labels, so one edge of the type in each direction stands
      // for all.
      for (const { label: type } of ends) {
        for (const cursor of [graph.edgesOf(id, 'out', type), graph.edgesOf(id, 'in', type)])
          if (cursor.next()) this.edges.add(cursor.id);
      }
      yield;
    }
    for (const [ids, isNode] of [
      [this.nodes, true],
      [this.edges, false],
    ] as const) {
      for (const id of ids) {
        const record = isNode ? graph.node(id) : graph.edge(id);
        const constraints =
          record instanceof Node
            ? record.labels.flatMap((label) => nodeConstraints.get(label) ?? [])
            : record && edgeConstraints.get(record.type);
        for (const each of constraints ?? []) checkTypedConstraint(graph, each, record!);
        yield;
      }
    }
  }
}

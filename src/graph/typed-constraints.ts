/** What a typed schema asks of nodes and edges. */
import { GraphDbError, quote } from '../base/errors.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { faultAgainst } from '../storage/graph/constraint-violations.js';
import type { Rule } from '../storage/graph/schema.js';
import { Node } from '../values/value.js';
import type { Edge } from '../values/value.js';

export function checkTypedConstraint(graph: GraphReader, rule: Rule, record: Node | Edge): void {
  const fault = faultAgainst(graph, rule, record);
  if (fault)
    throw new GraphDbError(
      'ConstraintVerificationFailed',
      `The constraint ${quote(rule.name)} is broken: ${fault}.`,
    );
}

/** The records that a transaction has changed, and that may break a rule. */
export class PendingConstraintChecks {
  readonly nodes = new Set<number>();
  readonly edges = new Set<number>();
  /** Nodes that have lost a label, which their edges may need. */
  readonly relabelled = new Set<number>();

  /** It yields after each record, so that the caller can pause. */
  *check(graph: GraphReader): Generator<undefined, void> {
    const { nodeRules, edgeRules } = graph.schema;
    const ends =
      this.relabelled.size > 0
        ? [...edgeRules.values()].flat().filter(({ form }) => form.type === 'ENDS')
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
        const rules =
          record instanceof Node
            ? record.labels.flatMap((label) => nodeRules.get(label) ?? [])
            : record && edgeRules.get(record.type);
        for (const rule of rules ?? []) checkTypedConstraint(graph, rule, record!);
        yield;
      }
    }
  }
}

import { edgeListsOf, tokensOf } from '../../../graph/edge-lists.js';
import type { ExpandSpec } from '../../../graph/incident-edges.js';
import type { EdgeList } from '../../../storage/graph/edge-list.js';
import type { Context } from '../context.js';

/** Gives the lists that together hold the edges of a hop: one for each of its directions and types. */
export class HopLists {
  constructor(
    private readonly hop: ExpandSpec,
    private readonly readsIds: boolean,
  ) {}

  /** Without `isBulk` they are made anew, since a transaction may have used a type for the first time. */
  in(context: Context, isBulk: boolean): readonly EdgeList[] {
    const columns = isBulk ? context.columns : undefined;
    const make = (): EdgeList[] => {
      const { graph } = context;
      const tokens = tokensOf(graph, this.hop, columns !== undefined);
      return edgeListsOf(graph, this.hop.direction, tokens, columns, this.readsIds);
    };
    return columns ? context.keep(this, make) : make();
  }
}

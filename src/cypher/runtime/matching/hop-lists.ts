import type { ExpandSpec } from '../../../graph/incident-edges.js';
import { SIDES } from '../../../storage/cells/keys.js';
import { EdgeList } from '../../../storage/graph/edge-list.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { Context } from '../context.js';

/** A hop of any type reads each type's table if the graph has no more types, and names, than these. */
const FEW = { types: 8, names: 256 } as const;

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
      const tokens = this.tokensIn(graph, columns !== undefined);
      const lists: EdgeList[] = [];
      for (const side of SIDES[this.hop.direction]) {
        for (const token of tokens)
          lists.push(new EdgeList(graph, side, token, columns, this.readsIds));
      }
      return lists;
    };
    return columns ? context.keep(this, make) : make();
  }

  private tokensIn(graph: GraphReader, wantsTables: boolean): (number | undefined)[] {
    let { types } = this.hop;
    if (types.length === 0) {
      if (!wantsTables || graph.lastUsed('token') > FEW.names) return [undefined];
      types = [...graph.tokenNames()].filter((name) => graph.edgeCount(name) > 0);
      if (types.length > FEW.types) return [undefined];
    }
    return types.map((type) => graph.tokenOf(type)).filter((token) => token !== undefined);
  }
}

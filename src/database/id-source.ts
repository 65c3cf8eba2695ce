import type { GraphReader } from '../storage/graph-reader.js';

type Kind = 'node' | 'edge';

/** Hands out the IDs of one term, so that an open transaction's are not used by another before it commits. */
export class IdSource {
  private readonly last: Record<Kind, number>;
  /** Those up to here belong to a logged write or an open transaction. */
  private readonly kept: Record<Kind, number>;

  constructor(graph: GraphReader) {
    this.last = { node: graph.lastUsed('node'), edge: graph.lastUsed('edge') };
    this.kept = { ...this.last };
  }

  /** For the write whose turn it is. */
  readonly nextId = (kind: Kind): number => ++this.last[kind];

  /** For an interactive transaction. If that does not commit, the ID stays unused. */
  readonly reserveId = (kind: Kind): number => (this.kept[kind] = ++this.last[kind]);

  /** Call after each turn. A write that logged nothing leaves no gap. */
  endTurn(isLogged: boolean): void {
    const { last, kept } = this;
    if (isLogged) Object.assign(kept, last);
    else Object.assign(last, kept);
  }
}

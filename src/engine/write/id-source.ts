import type { GraphReader } from '../../storage/graph/graph-reader.js';

const KINDS = ['node', 'edge'] as const;
type Kind = (typeof KINDS)[number];

/**
 * Allocates node and edge IDs during one term. All transactions share it, so an ID that an open
 * transaction has taken is not given to another before that one commits.
 */
export class IdSource {
  private readonly last: Record<Kind, number>;

  constructor(graph: GraphReader) {
    this.last = { node: graph.lastUsed('node'), edge: graph.lastUsed('edge') };
  }

  /** An interactive transaction shows its IDs to its client, so they are never taken back. */
  readonly nextId = (kind: Kind): number => ++this.last[kind];

  /** Gives a write its lease. A retry keeps the `earlier` one, unless that is from another term. */
  lease(earlier?: IdLease): IdLease {
    return earlier?.source === this ? earlier : new IdLease(this);
  }

  /** Only the newest ID can come back, or a later write would get a lower one than an earlier write. */
  takeBack(kind: Kind, id: number): boolean {
    if (id !== this.last[kind]) return false;
    this.last[kind]--;
    return true;
  }
}

/**
 * The IDs of a write whose client sees none of them before the commit. They can therefore be reused
 * by its next attempt or given back, which avoids gaps in the sequence.
 */
export class IdLease {
  private readonly held: Record<Kind, number[]> = { node: [], edge: [] };
  private readonly used: Record<Kind, number> = { node: 0, edge: 0 };

  constructor(readonly source: IdSource) {}

  readonly nextId = (kind: Kind): number =>
    (this.held[kind][this.used[kind]++] ??= this.source.nextId(kind));

  /** Call when an attempt is certain not to be logged. The next gets the same IDs, if they are still held. */
  rewind(): void {
    this.used.node = this.used.edge = 0;
  }

  releaseUnused(): void {
    for (const kind of KINDS) {
      const held = this.held[kind];
      while (held.length > this.used[kind] && this.source.takeBack(kind, held.at(-1)!)) held.pop();
    }
  }
}

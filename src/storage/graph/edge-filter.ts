import { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import type { Task } from '../../base/task.js';
import { Edge } from '../../values/value.js';
import { BloomFilter } from './bloom-filter.js';
import type { Cell, View } from '../cells/cell.js';
import { RecordChunk } from '../columns/record-chunk.js';
import { GraphReader } from './graph-reader.js';

const MIN_CAPACITY = 1024;
/** A filter is built with room for this many times the edges, and built anew when it is full. */
const HEADROOM = 1.25;
/** A graph with no more nodes and edges than this is read in a fraction of a second. */
const QUICK_BUILD_ITEMS = 250_000;

/** A filter that has every edge which has existed at `sinceLsn` or later. */
interface Generation {
  readonly pairs: BloomFilter;
  readonly sinceLsn: number;
}

export interface FilteredStore {
  /** Undefined while an entry is partly stored, as the filter has missed that part. */
  openSettledView(): View | undefined;
}

/** Tells, for most pairs of nodes that no edge joins, that none does. It costs nothing until it is first used. */
export class EdgeFilter {
  private current: Generation | undefined;
  /** It gets the new edges while it reads the old ones. */
  private next: Generation | undefined;
  private quickBuild: Promise<void> | undefined;
  private readonly closing = new AbortController();

  constructor(private readonly store: FilteredStore) {}

  get bytes(): number {
    return (this.current?.pairs.bytes ?? 0) + (this.next?.pairs.bytes ?? 0);
  }

  /** Call for each cell and chunk that is stored, before any reader can see it. */
  note(cell: Cell | null): void {
    if (!this.current && !this.next) return;
    if (cell instanceof Edge) this.add(cell.from, cell.to);
    if (cell instanceof RecordChunk)
      cell.sources.forEach((from, i) => this.add(from, cell.targets[i]!));
  }

  /** True only if the state at this LSN has no edge from the one node to the other. */
  rulesOut(from: number, to: number, lsn: number): boolean {
    const { current } = this;
    return current !== undefined && current.sinceLsn <= lsn && !current.pairs.mayHave(from, to);
  }

  /** Starts a build if there is no filter, or it is full. Gives a promise if that is worth waiting for. */
  refresh(): Promise<void> | undefined {
    const pairs = this.current?.pairs;
    if (this.next || (pairs && pairs.size <= pairs.capacity)) return this.quickBuild;
    const view = this.store.openSettledView();
    if (!view) return undefined;
    const graph = new GraphReader(view);
    const isQuick = graph.nodeCount() + graph.edgeCount() <= QUICK_BUILD_ITEMS;
    const build = this.build(graph, view);
    return (this.quickBuild = isQuick ? build : undefined);
  }

  close(): void {
    this.closing.abort();
  }

  private add(from: number, to: number): void {
    this.current?.pairs.add(from, to);
    this.next?.pairs.add(from, to);
  }

  private async build(graph: GraphReader, view: View): Promise<void> {
    const capacity = Math.max(Math.ceil(HEADROOM * graph.edgeCount()), MIN_CAPACITY);
    const next = (this.next = { pairs: new BloomFilter(capacity), sinceLsn: view.position.lsn });
    const pacer = new Pacer({ signal: this.closing.signal });
    try {
      await runTask(fill(next.pairs, graph, pacer), pacer);
      this.current = next;
      this.next = undefined;
    } catch {
      // The store is closed or damaged, which its readers will hear of. No build is tried again.
    } finally {
      this.quickBuild = undefined;
      view.release();
    }
  }
}

function* fill(pairs: BloomFilter, graph: GraphReader, pacer: Pacer): Task {
  for (const nodes = graph.nodeIds(); nodes.next();) {
    for (const edges = graph.edgesOf(nodes.id, 'out'); edges.next();) {
      pairs.add(nodes.id, edges.neighbour);
      if (pacer.due()) yield;
    }
    if (pacer.due(4)) yield;
  }
}

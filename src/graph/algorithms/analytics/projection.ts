/** Reads a scope into compressed sparse rows, straight from the runs of its adjacency. */
import { GraphDbError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import type { Rule } from '../../../base/options.js';
import type { Task } from '../../../base/task.js';
import { GROUP_SIZE, groupOf } from '../../../storage/cells/keys.js';
import type { Direction } from '../../../storage/cells/keys.js';
import type { EdgeRun } from '../../../storage/columns/edge-run.js';
import { lowerBound } from '../../../storage/encoding.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { edgeRunsOf } from '../../../storage/graph/group-edges.js';
import { EdgeRef } from '../../../values/value.js';
import { tokensOf } from '../../edge-lists.js';
import { checkNodeCount } from '../scope.js';
import type { Scope } from '../scope.js';
import { checkWeight } from '../weights.js';
import type { Weighting } from '../weights.js';
import { WEIGHT } from './options.js';
import { undirected } from './rows.js';
import type { Rows } from './rows.js';
import { Workspace } from './workspace.js';

/** Positions are looked up in a table if that has at most this many slots for each node. */
const SLOTS_PER_NODE = 16;
/** Edges that each need a record are read in stretches of this many. */
const RECORD_STRETCH = 64;

export interface Projection {
  readonly space: Workspace;
  readonly nodes: Positions;
  readonly rows: Rows;
}

/** A number for each node, by position. */
export interface Scores {
  readonly ids: Float64Array;
  readonly scores: Float64Array;
}

/** With the direction `both`, an edge is in the rows of both its ends, and a self-loop comes once. */
export function* project(
  scope: Scope,
  weighting: Weighting = {},
  weightRule = WEIGHT,
): Task<Projection> {
  const weigh = weigherOf(scope.graph, weighting, weightRule);
  const space = new Workspace(scope.pacer);
  const nodes = yield* Positions.read(scope, space);
  const rows = yield* new RowReader(scope, space, nodes, weigh).read();
  const isUndirected = scope.options.direction === 'both';
  return { space, nodes, rows: isUndirected ? yield* undirected(space, rows, 'once') : rows };
}

/** The nodes of a scope, numbered from 0 in order of ID. */
export class Positions {
  private readonly first: number;
  /** For each ID from the first on, one more than its position. Sparse IDs have no table. */
  private table: Int32Array | undefined = undefined;

  private constructor(readonly ids: Float64Array) {
    this.first = ids[0] ?? 0;
  }

  static *read(scope: Scope, space: Workspace): Task<Positions> {
    const most = scope.graph.nodeCount(scope.options.nodeLabel);
    checkNodeCount({ size: most });
    // The spare slot lets the cursor reach its end, which a transaction must be seen to have read.
    const ids = space.floats(most + 1);
    let size = 0;
    for (const cursor = scope.nodes(); size <= most;) {
      const count = cursor.fill(ids.subarray(size), ids.length - size);
      if (count < 0) break;
      size += count;
      if (space.due(GROUP_SIZE)) yield;
    }
    const positions = new Positions(ids.subarray(0, size));
    const { first } = positions;
    const span = (ids[size - 1] ?? 0) - first + 1;
    if (span <= SLOTS_PER_NODE * size) {
      const table = (positions.table = space.ints(span));
      yield* space.each(size, (position) => (table[ids[position]! - first] = position + 1));
    }
    return positions;
  }

  /** -1 if the node is not in the scope. */
  of(id: number): number {
    const { table, ids } = this;
    if (table !== undefined) {
      const slot = id - this.first;
      return slot >= 0 && slot < table.length ? table[slot]! - 1 : -1;
    }
    const position = lowerBound(ids, id);
    return ids[position] === id ? position : -1;
  }
}

type Weigher = (edge: number) => number;

function weigherOf(
  graph: GraphReader,
  { weight: property, defaultWeight }: Weighting,
  rule: Rule<number>,
): Weigher | undefined {
  if (property === undefined) {
    if (defaultWeight === undefined) return undefined;
    throw new GraphDbError('ArgumentError', 'The option defaultWeight needs the option weight.');
  }
  const { columns } = graph.cells;
  const [table, unflushed] = [
    columns?.tables.property('edge', property),
    columns?.unflushed('edge'),
  ];
  return (edge) => {
    const group = groupOf(edge);
    const column = unflushed?.has(edge) ? undefined : (table?.peek(group) ?? table?.load(group));
    let value = column?.at(edge & (GROUP_SIZE - 1));
    if (value === undefined) value = graph.edgeProperty(edge, property);
    return checkWeight(edge, property, value ?? defaultWeight ?? 1, rule);
  };
}

/** Runs come in order of node, so each entry is appended to the rows. */
class RowReader {
  private readonly direction: Direction;
  /** Undefined among them stands for every type. */
  private readonly tokens: ReadonlySet<number | undefined>;
  private readonly starts: Int32Array;
  private targets: Int32Array;
  private weights: Float64Array | undefined;
  private count = 0;
  /** The rows before this one have their start. */
  private started = 0;

  constructor(
    private readonly scope: Scope,
    private readonly space: Workspace,
    private readonly nodes: Positions,
    private readonly weigh: Weigher | undefined,
  ) {
    const { graph, options } = scope;
    this.direction = options.direction === 'in' ? 'in' : 'out';
    this.tokens = new Set(tokensOf(graph, options, false));
    this.starts = space.ints(nodes.ids.length + 1);
    this.targets = space.ints(checkEdgeCount(knownEdgeCount(scope)));
    this.weights = weigh && space.floats(this.targets.length);
  }

  *read(): Task<Rows> {
    const { scope, space, direction, starts } = this;
    const { ids } = this.nodes;
    const readsRecords = this.weigh !== undefined || scope.options.crosses !== undefined;
    yield* this.noteReads();
    for (let position = 0; position < ids.length;) {
      const group = groupOf(ids[position]!);
      for (const run of edgeRunsOf(scope.graph.cells, group, direction)) {
        if (readsRecords) yield* this.addWithRecords(run);
        else this.add(run);
        if (space.due(GROUP_SIZE + run.size)) yield;
      }
      position = lowerBound(ids, (group + 1) * GROUP_SIZE);
    }
    starts.fill(checkEdgeCount(this.count), this.started);
    const targets = this.targets.subarray(0, this.count);
    return { size: ids.length, starts, targets, weights: this.weights };
  }

  /** A transaction depends on the edges that each node lacks, too. */
  private *noteReads(): Task {
    const { direction, tokens } = this;
    const { graph, pacer } = this.scope;
    const { watcher } = graph.cells;
    if (!watcher) return;
    for (const node of this.nodes.ids) {
      for (const onlyToken of tokens)
        watcher.sawEdges({ node, direction, onlyToken, onlyNeighbour: undefined });
      if (pacer.due(tokens.size)) yield;
    }
  }

  private add(run: EdgeRun): void {
    const { nodes } = this;
    const { starts, neighbours } = run;
    for (let segment = 0; segment < run.nodes.length; segment++) {
      if (!this.enter(run, segment)) continue;
      const { targets } = this;
      let { count } = this;
      for (let at = starts[segment]!, end = starts[segment + 1]!; at < end; at++) {
        // A neighbour may lack the label, or a statement may have deleted it and not yet its edges.
        const target = nodes.of(neighbours[at]!);
        if (target >= 0) targets[count++] = target;
      }
      this.count = count;
    }
  }

  private *addWithRecords(run: EdgeRun): Task {
    const { starts, neighbours, ids } = run;
    for (let segment = 0; segment < run.nodes.length; segment++) {
      if (!this.enter(run, segment)) continue;
      for (let at = starts[segment]!; at < starts[segment + 1]!; at++) {
        if (at % RECORD_STRETCH === 0 && this.scope.pacer.due(RECORD_STRETCH)) yield;
        const target = this.nodes.of(neighbours[at]!);
        if (target < 0 || !this.crosses(run, segment, at)) continue;
        if (this.weigh) this.weights![this.count] = this.weigh(ids[at]!);
        this.targets[this.count++] = target;
      }
    }
  }

  private crosses(run: EdgeRun, segment: number, at: number): boolean {
    const { graph, options } = this.scope;
    if (!options.crosses) return true;
    const ends = [run.nodes[segment]!, run.neighbours[at]!];
    const [from, to] = this.direction === 'out' ? ends : ends.reverse();
    return options.crosses(
      new EdgeRef(run.ids[at]!, from!, to!, graph.nameOf(run.types[segment]!)),
    );
  }

  /** If a segment is in the scope, this starts its node's row and makes room for its entries. */
  private enter(run: EdgeRun, segment: number): boolean {
    if (this.scope.options.types.length > 0 && !this.tokens.has(run.types[segment])) return false;
    const position = this.nodes.of(run.nodes[segment]!);
    if (position < 0) return false;
    while (this.started <= position) this.starts[this.started++] = this.count;
    const needed = this.count + run.starts[segment + 1]! - run.starts[segment]!;
    if (needed > this.targets.length) this.grow(needed);
    return true;
  }

  private grow(needed: number): void {
    const { space, targets, weights } = this;
    const doubled = Math.min(2 * checkEdgeCount(this.count), LIMITS.analyticsEdges);
    (this.targets = space.ints(Math.max(needed, doubled))).set(targets);
    if (weights) (this.weights = space.floats(this.targets.length)).set(weights);
    space.release(targets, weights);
  }
}

/** The number of edges in a scope, or 0 if the store's tallies do not tell. */
function knownEdgeCount({ graph: { unwatched }, options }: Scope): number {
  const { types, nodeLabel, crosses } = options;
  if (nodeLabel !== undefined || crosses !== undefined) return 0;
  if (types.length === 0) return unwatched.edgeCount();
  return types.reduce((sum, type) => sum + unwatched.edgeCount(type), 0);
}

function checkEdgeCount(count: number): number {
  if (count <= LIMITS.analyticsEdges) return count;
  const limit = LIMITS.analyticsEdges.toLocaleString('en-US');
  throw new GraphDbError('LimitExceeded', `An algorithm can follow at most ${limit} edges.`);
}

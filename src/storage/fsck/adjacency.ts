/**
 * Checks that the adjacency lists exactly the edges. To look each entry up would read a large graph at
 * random. So both sides add up a hash of their entries by group, and only a group whose sums differ is
 * gone through again.
 */
import type { Task } from '../../base/task.js';
import type { Edge } from '../../values/value.js';
import * as keys from '../cells/keys.js';
import type { Direction, GroupKey } from '../cells/keys.js';
import { comparePlaces } from '../columns/edge-run.js';
import type { EdgePlace, EdgeRun } from '../columns/edge-run.js';
import { partitionAt } from '../graph/adjacency.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { readRecord } from '../graph/records.js';
import type { Faults } from './faults.js';
import type { Tallies } from './tallies.js';

export class AdjacencyCheck {
  /** By group, the sum for the edges less that for the entries. */
  private readonly balances = new Map<GroupKey, number>();
  private last: EdgePlace | undefined;
  private lastGroup: GroupKey | undefined;

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
    private readonly tallies: Tallies,
  ) {}

  addEdge(edge: Edge): void {
    for (const direction of keys.SIDES.both) {
      const place = this.placeOf(edge, direction);
      this.add(groupAt(place, direction), hashOf(place));
    }
  }

  addRun(group: GroupKey, run: EdgeRun): void {
    const { graph } = this;
    const direction = keys.kindOf(group) as Direction;
    if (group !== this.lastGroup) [this.lastGroup, this.last] = [group, undefined];
    for (const [segment, node] of run.nodes.entries()) {
      const [type, start, end] = [
        run.types[segment]!,
        run.starts[segment]!,
        run.starts[segment + 1]!,
      ];
      for (const label of graph.labelsOf(node) ?? []) {
        this.tallies.add(
          keys.edgeTallyKey(graph.tokenOf(label) ?? 0, type, direction),
          end - start,
        );
      }
      for (let i = start; i < end; i++) {
        const place: EdgePlace = [node, type, run.neighbours[i]!, run.ids[i]!];
        if (this.last && comparePlaces(this.last, place) >= 0) {
          this.faults.add('adjacency', `${nameOf(node, direction)} is out of order`);
        }
        this.add(group, -hashOf((this.last = place)));
      }
    }
  }

  /** It yields often, so a caller that can pause must ask its pacer. */
  *finish(): Task {
    const { graph } = this;
    const groups = new Set([...this.balances].flatMap(([group, sum]) => (sum ? [group] : [])));
    if (groups.size === 0) return;
    for (const group of groups) yield* this.findSurplus(group);
    for (const ids = graph.edgeIds(); ids.next();) {
      const edge = this.edgeOf(ids.id);
      for (const direction of edge ? keys.SIDES.both : []) {
        const place = this.placeOf(edge!, direction);
        if (!groups.has(groupAt(place, direction)) || this.isStored(place, direction)) continue;
        this.faults.add('adjacency', `${nameOf(place[0], direction)} lacks edge ${ids.id}`);
      }
      yield;
    }
  }

  private edgeOf(id: number): Edge | undefined {
    return readRecord(this.graph.cells, keys.edgeKey(id)) as Edge | undefined;
  }

  private *findSurplus(group: GroupKey): Task {
    const direction = keys.kindOf(group) as Direction;
    const { stored } = this.graph.cells.adjacency(group);
    for (const partition of stored.lows.keys()) {
      const run = stored.runAt(partition);
      for (const [position, id] of run.ids.entries()) {
        const [place, edge] = [run.placeAt(position), this.edgeOf(id)];
        if (!edge || comparePlaces(place, this.placeOf(edge, direction)) !== 0) {
          const fault = `lists edge ${id}, which is missing or differs`;
          this.faults.add('adjacency', `${nameOf(place[0], direction)} ${fault}`);
        }
        yield;
      }
    }
  }

  private isStored(place: EdgePlace, direction: Direction): boolean {
    const { stored } = this.graph.cells.adjacency(groupAt(place, direction));
    if (stored.lows.length === 0) return false;
    const run = stored.runAt(partitionAt(stored.lows, place));
    const position = run.rank(...place);
    return position < run.size && comparePlaces(run.placeAt(position), place) === 0;
  }

  private placeOf({ id, from, to, type }: Edge, direction: Direction): EdgePlace {
    const token = this.graph.tokenOf(type) ?? 0;
    return direction === 'out' ? [from, token, to, id] : [to, token, from, id];
  }

  private add(group: GroupKey, hash: number): void {
    this.balances.set(group, ((this.balances.get(group) ?? 0) + hash) | 0);
  }
}

function groupAt([node]: EdgePlace, direction: Direction): GroupKey {
  return keys.groupKeyOf(keys.adjacencyKey(node, direction));
}

function hashOf(place: EdgePlace): number {
  let hash = 1;
  for (const part of place) {
    hash = Math.imul(hash ^ part, 0x85ebca6b) + Math.floor(part / 2 ** 32);
    hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    hash ^= hash >>> 13;
  }
  return hash;
}

function nameOf(node: number, direction: Direction): string {
  return `the ${direction === 'out' ? 'outgoing' : 'incoming'} adjacency of node ${node}`;
}

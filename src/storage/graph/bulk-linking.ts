/** Puts the records of a bulk operation into the ID sets, the adjacency and the tallies, by columns. */
import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { Direction, GroupKey } from '../cells/keys.js';
import { EdgeRun } from '../columns/edge-run.js';
import type { RecordChunk } from '../columns/record-chunk.js';
import { addIds } from './id-set.js';
import { readLabels } from './records.js';

/** So many rows are gone through, or sorted, in one step. */
const STEP_ROWS = 16_384;

type TokenOf = (name: string) => number;

/** It yields often, so a caller that can pause must ask its pacer. */
export function* linkChunk(chunk: RecordChunk, buffer: WriteBuffer, tokenOf: TokenOf): Task {
  const { kind, ids, shapeNumbers, size } = chunk;
  buffer.changes.chunks = [...buffer.changes.chunks, chunk];
  addIds(buffer, kind === 'node' ? keys.ALL_NODES : keys.ALL_EDGES, ids[0]!, ids[size - 1]);
  const setOf = kind === 'node' ? keys.nodesWithLabel : keys.edgesOfType;
  // Tokens are assigned in the order of the rows, as they would be by an operation for each.
  const tokens: number[][] = [];
  for (let start = 0, end = 0; start < size; start = end) {
    const shape = shapeNumbers[start]!;
    while (end < size && shapeNumbers[end] === shape) end++;
    for (const token of (tokens[shape] ??= chunk.shapes[shape]!.labels.map(tokenOf))) {
      addIds(buffer, setOf(token), ids[start]!, ids[end - 1]);
      chargeSteps((end - start) >> 8);
      yield;
    }
  }
  if (kind === 'node') return;
  for (const direction of keys.SIDES.both) {
    for (const [group, entries] of yield* entriesByGroup(chunk, tokens, direction)) {
      for (let at = 0; at < entries.length; at += 4 * STEP_ROWS) {
        const run = EdgeRun.from(entries.slice(at, at + 4 * STEP_ROWS));
        buffer.changes.patchOf(group).addRun(run);
        countAtLabels(run, direction, buffer, tokenOf);
        chargeSteps(run.size >> 2);
        yield;
      }
    }
  }
}

function* entriesByGroup(
  { sources, targets, ids, shapeNumbers }: RecordChunk,
  tokens: readonly (readonly number[])[],
  direction: Direction,
): Task<Map<GroupKey, number[]>> {
  const [nodes, neighbours] = direction === 'out' ? [sources, targets] : [targets, sources];
  const groups = new Map<GroupKey, number[]>();
  for (let row = 0; row < ids.length; row++) {
    const group = keys.groupKeyOf(keys.adjacencyKey(nodes[row]!, direction));
    let entries = groups.get(group);
    if (!entries) groups.set(group, (entries = []));
    entries.push(nodes[row]!, tokens[shapeNumbers[row]!]![0]!, neighbours[row]!, ids[row]!);
    if (row % STEP_ROWS !== 0) continue;
    chargeSteps(STEP_ROWS >> 4);
    yield;
  }
  return groups;
}

/** Nodes of one shape share their list of labels, so most segments only add to a sum. */
function countAtLabels(
  { nodes, types, starts }: EdgeRun,
  direction: Direction,
  buffer: WriteBuffer,
  tokenOf: TokenOf,
): void {
  const sums = new Map<readonly string[] | undefined, Map<number, number>>();
  for (let segment = 0; segment < nodes.length; segment++) {
    const labels = readLabels(buffer, keys.nodeKey(nodes[segment]!));
    let byType = sums.get(labels);
    if (!byType) sums.set(labels, (byType = new Map<number, number>()));
    const type = types[segment]!;
    byType.set(type, (byType.get(type) ?? 0) + starts[segment + 1]! - starts[segment]!);
  }
  for (const [labels = [], byType] of sums) {
    for (const [type, count] of byType) {
      for (const label of labels) {
        buffer.count(keys.edgeTallyKey(tokenOf(label), type, direction), count);
      }
    }
  }
}

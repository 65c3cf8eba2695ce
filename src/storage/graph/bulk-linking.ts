/** Puts the records of a bulk operation into the ID sets, the adjacency and the tallies, by columns. */
import { chargeSteps } from '../../base/pacer.js';
import type { Series, Task } from '../../base/task.js';
import type { CellReader } from '../cells/cell.js';
import type { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { Direction } from '../cells/keys.js';
import { EdgeRun } from '../columns/edge-run.js';
import { sortRows } from '../columns/radix-sort.js';
import type { RecordChunk } from '../columns/record-chunk.js';
import { RunBuilder } from '../columns/run-builder.js';
import type { Numbers } from '../encoding.js';
import { addIds, bitmapOf, isInBitmap } from './id-set.js';
import { readLabels } from './records.js';

/** So many rows become a run in one step. */
const STEP_ROWS = 16_384;
/** With no more labels and types than this, trying the bitmap of each is quicker than reading the nodes. */
const FEW_TOKENS = 64;

type TokenOf = (name: string) => number;
/** The tokens of some labels, and how many edges of each type are at nodes that have them. */
type LabelSums = readonly [labels: number[], byType: Iterable<[type: number, count: number]>];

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
  const types = shapeNumbers.map((shape) => tokens[shape]![0]!);
  for (const direction of keys.SIDES.both) {
    for (const run of runsOf(chunk, types, direction)) {
      if (run) {
        buffer.patchOf(run.nodes[0]!, direction).addRun(run);
        countAtLabels(run, direction, buffer, tokenOf);
        chargeSteps(run.size >> 3);
      }
      yield;
    }
  }
}

/** The edges' entries in one direction. Each run lies in one group. */
function* runsOf(chunk: RecordChunk, types: Numbers, direction: Direction): Series<EdgeRun> {
  const { sources, targets, ids, size } = chunk;
  const [nodes, neighbours] = direction === 'out' ? [sources, targets] : [targets, sources];
  const rows = yield* sortRows([nodes, types, neighbours]);
  const isWide = [nodes, neighbours, ids].some((each) => each instanceof Float64Array);
  const runOf = (start: number, end: number): EdgeRun => {
    const run = new RunBuilder(end - start, end - start, isWide ? Infinity : 0);
    for (let i = start; i < end; i++) {
      const row = rows[i]!;
      run.add(nodes[row]!, types[row]!, neighbours[row]!, ids[row]!);
    }
    return new EdgeRun(run.finish());
  };
  for (let start = 0, end = 0; start < size; start = end) {
    const pastGroup = (keys.groupOf(nodes[rows[start]!]!) + 1) * keys.GROUP_SIZE;
    const limit = Math.min(start + STEP_ROWS, size);
    while (end < limit && nodes[rows[end]!]! < pastGroup) end++;
    yield runOf(start, end);
  }
}

function countAtLabels(
  run: EdgeRun,
  direction: Direction,
  buffer: WriteBuffer,
  tokenOf: TokenOf,
): void {
  const tokenCount = (buffer.get(keys.COUNTER_KEYS.token) as number | undefined) ?? 0;
  const sums =
    tokenCount <= FEW_TOKENS
      ? sumsFromBitmaps(run, buffer, tokenCount)
      : sumsFromRecords(run, buffer, tokenOf);
  for (const [labels, byType] of sums) {
    for (const [type, count] of byType) {
      for (const label of labels) buffer.count(keys.edgeTallyKey(label, type, direction), count);
    }
  }
}

function sumsFromBitmaps(run: EdgeRun, cells: CellReader, tokenCount: number): LabelSums[] {
  const { nodes, types, starts } = run;
  const sums: LabelSums[] = [];
  for (let token = 1; token <= tokenCount; token++) {
    const bitmap = bitmapOf(cells, keys.nodesWithLabel(token), keys.groupOf(nodes[0]!));
    if (!bitmap) continue;
    const byType = new Int32Array(tokenCount + 1);
    for (let segment = 0; segment < nodes.length; segment++) {
      if (!isInBitmap(bitmap, nodes[segment]!)) continue;
      byType[types[segment]!]! += starts[segment + 1]! - starts[segment]!;
    }
    sums.push([[token], [...byType.entries()].filter(([, count]) => count > 0)]);
  }
  return sums;
}

/** Nodes of one shape share their list of labels, so most segments only add to a sum. */
function sumsFromRecords(run: EdgeRun, cells: CellReader, tokenOf: TokenOf): LabelSums[] {
  const { nodes, types, starts } = run;
  const sums = new Map<readonly string[] | undefined, Map<number, number>>();
  for (let segment = 0; segment < nodes.length; segment++) {
    const labels = readLabels(cells, keys.nodeKey(nodes[segment]!));
    let byType = sums.get(labels);
    if (!byType) sums.set(labels, (byType = new Map<number, number>()));
    const type = types[segment]!;
    byType.set(type, (byType.get(type) ?? 0) + starts[segment + 1]! - starts[segment]!);
  }
  return [...sums].map(([labels = [], byType]) => [labels.map(tokenOf), byType]);
}

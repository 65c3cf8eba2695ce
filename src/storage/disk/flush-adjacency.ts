import type { Task } from '../../base/task.js';
import type { Draft } from '../blocks/draft.js';
import type { GroupKey } from '../cells/keys.js';
import { EdgeRun, STORED_ENTRY_BYTES } from '../columns/edge-run.js';
import type { EdgePlace } from '../columns/edge-run.js';
import { readPartitions, removePartition, setBase, setDelta } from './partitions.js';
import type { Partition } from './partitions.js';

/** This bounds what one read or one fold of a hub's edges costs. */
const PARTITION_ENTRIES = 16_384;
/** A delta is folded once its estimated size passes this share of its base's. */
const FOLDED_SHARE = 1 / 4;

/** Writes the changes to a group's adjacency, into just the partitions that they fall in. */
export function* flushAdjacency(draft: Draft, group: GroupKey, changes: EdgeRun): Task {
  const partitions = readPartitions(draft.base, group);
  if (partitions.length === 0) return yield* writeBases(draft, group, changes);
  let start = 0;
  for (const [i, partition] of partitions.entries()) {
    const next = partitions[i + 1];
    const end = next ? changes.rank(...(next.low as EdgePlace)) : changes.size;
    if (end > start) yield* flushPartition(draft, group, partition, changes.slice(start, end));
    start = end;
  }
}

function* flushPartition(draft: Draft, group: GroupKey, old: Partition, changes: EdgeRun): Task {
  const root = draft.base;
  const delta = old.delta ? EdgeRun.decode(root.bytesOf(old.delta)).merge(changes) : changes;
  if (delta.size * STORED_ENTRY_BYTES <= FOLDED_SHARE * old.base.size) {
    setDelta(draft, old, delta.encode());
    yield;
  } else {
    removePartition(draft, old);
    yield* writeBases(draft, group, EdgeRun.decode(root.bytesOf(old.base)).merge(delta));
  }
}

function* writeBases(draft: Draft, group: GroupKey, run: EdgeRun): Task {
  const entries = Math.ceil(run.size / Math.ceil(run.size / PARTITION_ENTRIES));
  for (let start = 0; start < run.size; start += entries) {
    const piece = run.slice(start, Math.min(start + entries, run.size));
    setBase(draft, group, piece.placeAt(0), piece.encode());
    yield;
  }
}

import { KIB } from '../../base/limits.js';
import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { Edge } from '../../values/value.js';
import type { Node, Value } from '../../values/value.js';
import type { Draft } from '../blocks/draft.js';
import { weighValue } from '../cells/cell.js';
import { encodeCell } from '../cells/cell-codec.js';
import { firstIdOf, GROUP_SIZE, keyIn, kindOf, largeRecordKey } from '../cells/keys.js';
import type { GroupKey } from '../cells/keys.js';
import { ChunkBuilder } from '../columns/chunk-builder.js';
import { RecordChunk } from '../columns/record-chunk.js';
import type { RecordKind, Shape } from '../columns/record-chunk.js';
import type { FlushedState } from './flushed-state.js';
import { removePartition, setBase, setDelta } from './partitions.js';
import type { Partition } from './partitions.js';

/** A partition is cut at about this size, which bounds what reading one record from disk costs. */
const PARTITION_BYTES = 128 * KIB;
/** A delta is folded once it passes this share of its base's rows, or this size. */
const FOLDED = { share: 1 / 8, bytes: 32 * KIB } as const;
/** A record is _large_ if its properties pass one of these. Its row then has only those that fit. */
const IN_ROW = { valueBytes: KIB, keyLength: 256, bytes: 4 * KIB } as const;

const REMOVED: Shape = { labels: [], keys: [], state: 'removed' };

/** What has changed in a group of nodes or edges. */
export interface RecordChanges {
  /** By ID. Null removes the record. */
  readonly records: Map<number, Node | Edge | null>;
  readonly chunks: RecordChunk[];
}

/** The newest form of a record: itself, or the chunk that has it. */
type Source = Node | Edge | RecordChunk | null;

/** Writes the changes to one group of records, into just the partitions that they fall in. */
export class RecordFlush {
  private readonly firstId: number;
  /** Both have a place for each ID of the group. */
  private readonly sources = new Array<Source | undefined>(GROUP_SIZE).fill(undefined);
  private readonly isChanged = new Uint8Array(GROUP_SIZE);
  private readonly hasLargeRecords: boolean;
  private builder: ChunkBuilder;
  private builderBytes = 0;

  constructor(
    private readonly draft: Draft,
    private readonly state: FlushedState,
    private readonly group: GroupKey,
  ) {
    const firstId = (this.firstId = firstIdOf(group));
    this.builder = new ChunkBuilder(kindOf(group) as RecordKind);
    const [low, last] = [this.largeKeyOf(firstId), this.largeKeyOf(firstId + GROUP_SIZE - 1)];
    this.hasLargeRecords = !state.root.range(low, `${last}\0`).next().done;
  }

  *run({ records, chunks }: RecordChanges): Task {
    const { sources, firstId } = this;
    for (const [id, record] of records) sources[id - firstId] = record;
    for (const chunk of chunks) this.underlay(chunk);
    for (let i = 0; i < GROUP_SIZE; i++) if (sources[i] !== undefined) this.isChanged[i] = 1;

    const partitions = this.state.partitionsOf(this.group);
    if (partitions.length === 0) return yield* this.writeBases(0, GROUP_SIZE);
    let start = 0;
    for (const [i, partition] of partitions.entries()) {
      const end = (partitions[i + 1]?.low[0] ?? firstId + GROUP_SIZE) - firstId;
      if (this.isChanged.subarray(start, end).includes(1))
        yield* this.update(partition, start, end);
      start = end;
    }
  }

  private *update(old: Partition, start: number, end: number): Task {
    const { state, sources } = this;
    const base = state.chunkAt(old.base);
    if (old.delta) this.underlay(state.chunkAt(old.delta));
    const offsets = this.offsetsOf(start, end, (source) => source !== undefined);
    if (offsets.length > FOLDED.share * base.size || (old.delta?.size ?? 0) > FOLDED.bytes) {
      this.underlay(base);
      removePartition(this.draft, old);
      return yield* this.writeBases(start, end);
    }
    for (const offset of offsets) {
      this.add(offset, sources[offset] ?? null);
      if (this.isChanged[offset]) yield;
    }
    setDelta(this.draft, old, this.finishChunk());
  }

  private *writeBases(start: number, end: number): Task {
    for (const offset of this.offsetsOf(start, end, (source) => source === null)) {
      this.forgetLarge(offset);
    }
    const offsets = this.offsetsOf(start, end, (source) => !!source);
    for (const [i, offset] of offsets.entries()) {
      const source = this.sources[offset]!;
      this.add(offset, source);
      const { builder, builderBytes } = this;
      // A partition that has grown a little stays whole, or each fold would cut off a sliver.
      const left = offsets.length - i - 1;
      const mostBytes = left > builder.size / 2 ? PARTITION_BYTES : 2 * PARTITION_BYTES;
      if (left === 0 || builderBytes > mostBytes) {
        const low = [this.firstId + offsets[i + 1 - builder.size]!];
        setBase(this.draft, this.group, low, this.finishChunk());
      }
      if (!(source instanceof RecordChunk) || i % 16 === 0 || left === 0) yield;
    }
  }

  /** Lets a chunk's rows stand for the IDs of which nothing newer is known. */
  private underlay(chunk: RecordChunk): void {
    const { sources, firstId } = this;
    const { ids } = chunk;
    for (let row = Math.max(chunk.rowOf(firstId), 0); row < ids.length; row++) {
      const offset = ids[row]! - firstId;
      if (offset >= GROUP_SIZE) return;
      if (sources[offset] !== undefined) continue;
      sources[offset] = chunk.shapeAt(row).state === 'removed' ? null : chunk;
    }
  }

  private offsetsOf(start: number, end: number, test: (source?: Source) => boolean): number[] {
    const offsets: number[] = [];
    for (let i = start; i < end; i++) if (test(this.sources[i])) offsets.push(i);
    return offsets;
  }

  private add(offset: number, source: Source): void {
    const id = this.firstId + offset;
    this.forgetLarge(offset);
    if (source === null) return this.builder.add(id, REMOVED, []);
    if (source instanceof RecordChunk) {
      const row = source.rowOf(id);
      const { sources, targets } = source;
      const [from, to] = source.kind === 'edge' ? [sources[row]!, targets[row]!] : [0, 0];
      return this.addRow(id, source.shapeAt(row), source.valuesAt(row), from, to);
    }
    const labels = source instanceof Edge ? [source.type] : source.labels;
    const shape: Shape = { labels, keys: [...source.props.keys()], state: 'whole' };
    const { from, to } = source instanceof Edge ? source : { from: 0, to: 0 };
    this.addRow(id, shape, [...source.props.values()], from, to);
  }

  private addRow(id: number, shape: Shape, values: Value[], from: number, to: number): void {
    const { keys, labels } = shape;
    let bytes = 0;
    let left: Set<number> | undefined;
    for (let i = 0; i < values.length; i++) {
      const size = sizeOf(values[i]!);
      const fits = size <= IN_ROW.valueBytes && keys[i]!.length <= IN_ROW.keyLength;
      // A row that was stored before stays as it is, since it may be only a part of its record.
      if ((fits && bytes + size <= IN_ROW.bytes) || !this.isChanged[id - this.firstId])
        bytes += size;
      else (left ??= new Set()).add(i);
    }
    if (left) {
      const props = new Map(keys.map((key, i) => [key, values[i]!]));
      this.draft.set(this.largeKeyOf(id), encodeCell(props));
      const isKept = (_: unknown, i: number): boolean => !left.has(i);
      shape = { labels, keys: keys.filter(isKept), state: 'partial' };
      values = values.filter(isKept);
    }
    this.builder.add(id, shape, values, from, to);
    this.builderBytes += bytes + labels.length;
    chargeSteps(values.length >> 3);
  }

  /** A changed record that was large may not be so now. If it is, its cell is set again. */
  private forgetLarge(offset: number): void {
    if (!this.hasLargeRecords || !this.isChanged[offset]) return;
    this.draft.remove(this.largeKeyOf(this.firstId + offset));
  }

  private finishChunk(): Buffer {
    const { builder } = this;
    this.builder = new ChunkBuilder(builder.kind);
    this.builderBytes = 0;
    return builder.finish();
  }

  private largeKeyOf(id: number): string {
    return largeRecordKey(keyIn(this.group, id));
  }
}

function sizeOf(value: Value): number {
  if (typeof value === 'string') return 4 + value.length;
  return typeof value === 'object' ? weighValue(value) / 2 : 8;
}

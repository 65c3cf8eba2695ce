/** A _run_ is a sequence of rows on disk. It is written once, and then read from its start. */
import { KIB } from '../../../base/limits.js';
import type { Series, Task } from '../../../base/task.js';
import type { Value, ValueList } from '../../../values/value.js';
import { LARGE_VALUE_BYTES, sizeOf } from '../../value-size.js';
import { RowChunk } from '../batches/held-rows.js';
import type { Rows } from '../batches/held-rows.js';
import type { Context } from '../context.js';
import { MemoryReservation } from '../memory.js';
import { RowDecoder, RowEncoder } from './row-codec.js';
import type { SharedValues } from './row-codec.js';
import type { BlockPlace, SpillFile } from './spill-file.js';

const BLOCK_BYTES = 32 * KIB;
const MAX_MERGED_RUNS = 128;

export type RowOrder = (a: ValueList, b: ValueList) => number;

/**
 * A large value that many rows share takes its memory once, but would be written once for each. So one
 * that comes a second time stays in memory, while there is room.
 */
class RepeatedValues implements SharedValues {
  readonly values: Value[] = [];
  readonly reserved: MemoryReservation;
  private readonly numbers = new Map<Value, number>();
  private readonly recent = new Set<Value>();
  private recentBytes = 0;

  constructor(private readonly context: Context) {
    this.reserved = new MemoryReservation(context.memory);
  }

  numberOf(value: Value): number | undefined {
    const bytes = sizeOf(value);
    if (bytes < LARGE_VALUE_BYTES) return undefined;
    const { numbers, recent, reserved } = this;
    const { spillBytes } = this.context.memory;
    if (numbers.has(value) || reserved.bytes > spillBytes / 4) return numbers.get(value);
    if (recent.has(value)) {
      reserved.addBytes(bytes);
      numbers.set(value, this.values.push(value) - 1);
      return numbers.get(value);
    }
    if (this.recentBytes > spillBytes / 8) {
      recent.clear();
      this.recentBytes = 0;
    }
    recent.add(value);
    this.recentBytes += bytes;
    return undefined;
  }
}

/** A file of runs. Their space is freed together. */
export class RunFile {
  readonly blocks: SpillFile;
  readonly shared: RepeatedValues;

  constructor(readonly context: Context) {
    this.blocks = context.memory.newFile(context.pacer);
    this.shared = new RepeatedValues(context);
  }

  *write(chunks: Series<Rows>): Task<Run> {
    const run = new Run(this);
    for (const rows of chunks) {
      if (!rows) yield;
      else for (const row of rows) if (run.add(row)) yield* run.flush();
    }
    yield* run.flush();
    return run;
  }

  close(): void {
    this.blocks.close();
    this.shared.reserved.release();
  }
}

export class Run {
  readonly places: BlockPlace[] = [];
  /** The size of its largest block, which is what a reader must hold. */
  blockBytes = 0;
  private readonly encoder: RowEncoder;

  constructor(readonly file: RunFile) {
    this.encoder = new RowEncoder(file.shared);
  }

  /** Says whether a block is full, and `flush` is due. */
  add(row: ValueList): boolean {
    this.encoder.add(row);
    return this.encoder.length >= BLOCK_BYTES;
  }

  *flush(): Task {
    if (this.encoder.length === 0) return;
    this.blockBytes = Math.max(this.blockBytes, this.encoder.length);
    this.places.push(yield* this.file.blocks.append(this.encoder.take()));
  }

  rows(): Series<Rows> {
    return merge([this], () => 0, this.file.context);
  }
}

class RunCursor {
  row: Value[] | undefined;
  private decoder: RowDecoder | undefined;
  private blocksRead = 0;

  constructor(
    private readonly run: Run,
    readonly rank: number,
  ) {}

  /** False at the end of a block, where `nextBlock` must be called. */
  nextRow(): boolean {
    return (this.row = this.decoder!.next()) !== undefined;
  }

  *nextBlock(): Task<boolean> {
    const { places, file } = this.run;
    const place = places[this.blocksRead++];
    if (!place) return false;
    file.context.memory.noteMade(place.length);
    this.decoder = new RowDecoder(yield* file.blocks.read(place), file.shared);
    return this.nextRow();
  }
}

/**
 * Merges sorted runs. Of equal rows, that of the earlier run comes first. If a block of each would not fit
 * in memory, neighbouring runs are first merged into longer ones.
 */
export function* mergeRuns(
  runs: readonly Run[],
  compare: RowOrder,
  context: Context,
): Series<Rows> {
  let file: RunFile | undefined;
  for (let groups; (groups = groupsOf(runs, context.memory.spillBytes / 8)).length > 1;) {
    const [next, longer]: [RunFile, Run[]] = [new RunFile(context), []];
    for (const group of groups) longer.push(yield* next.write(merge(group, compare, context)));
    file?.close();
    [file, runs] = [next, longer];
  }
  yield* merge(runs, compare, context);
  file?.close();
}

function groupsOf(runs: readonly Run[], maxBytes: number): Run[][] {
  const groups: Run[][] = [[]];
  let bytes = 0;
  for (const run of runs) {
    const { length } = groups.at(-1)!;
    bytes += run.blockBytes;
    if (length === MAX_MERGED_RUNS || (length >= 2 && bytes > maxBytes)) {
      groups.push([]);
      bytes = run.blockBytes;
    }
    groups.at(-1)!.push(run);
  }
  return groups;
}

function* merge(runs: readonly Run[], compare: RowOrder, context: Context): Series<Rows> {
  const reserved = new MemoryReservation(context.memory);
  const cursorOrder = (a: RunCursor, b: RunCursor): number =>
    compare(a.row!, b.row!) || a.rank - b.rank;
  // A binary heap, with the cursor whose row comes first on top.
  const heap: RunCursor[] = [];
  for (const [rank, run] of runs.entries()) {
    const cursor = new RunCursor(run, rank);
    reserved.addBytes(run.blockBytes);
    if (yield* cursor.nextBlock()) heap.push(cursor);
  }
  heap.sort(cursorOrder);
  const chunk = new RowChunk(context);
  while (heap.length > 0) {
    const first = heap[0]!;
    if (chunk.add(first.row!)) yield chunk.take();
    if (!first.nextRow() && !(yield* first.nextBlock())) {
      heap[0] = heap.at(-1)!;
      heap.pop();
    }
    siftDown(heap, cursorOrder);
    if (context.pacer.due()) yield;
  }
  yield chunk.take();
  reserved.release();
}

function siftDown<Item>(heap: Item[], compare: (a: Item, b: Item) => number): void {
  for (let at = 0, child; (child = 2 * at + 1) < heap.length; at = child) {
    if (child + 1 < heap.length && compare(heap[child + 1]!, heap[child]!) < 0) child++;
    const item = heap[at]!;
    if (compare(item, heap[child]!) < 0) return;
    heap[at] = heap[child]!;
    heap[child] = item;
  }
}

import type { BlockRef } from '../blocks/directory.js';
import type { Decoder, Root } from '../blocks/root.js';
import { weigh } from '../cells/cell.js';
import type {
  Adjacency,
  Cell,
  CellReader,
  ColumnSource,
  StoredAdjacency,
  View,
} from '../cells/cell.js';
import { decodeCell } from '../cells/cell-codec.js';
import { groupKeyOf, idOf } from '../cells/keys.js';
import type { CellKey, GroupKey } from '../cells/keys.js';
import { EdgeRun } from '../columns/edge-run.js';
import type { EdgePlace } from '../columns/edge-run.js';
import { RecordChunk } from '../columns/record-chunk.js';
import type { LogPosition } from '../log-position.js';
import { GroupTables } from './group-tables.js';
import { readPartitions } from './partitions.js';
import type { Partition } from './partitions.js';

/** So many lookups in the directory are remembered, of each kind. */
const REMEMBERED_LOOKUPS = 1 << 16;

const CELL: Decoder<Cell> = { decode: decodeCell, weigh };
const CHUNK: Decoder<RecordChunk> = { decode: (bytes) => new RecordChunk(bytes), weigh };
const RUN: Decoder<EdgeRun> = {
  decode: (bytes) => EdgeRun.decode(bytes),
  weigh: ({ weight }) => weight,
};

/** The cells as one flush left them. It stays readable while it is held, or is the latest. */
export class FlushedState implements View, CellReader {
  private readonly refs = new Map<string, BlockRef | null>();
  private readonly partitions = new Map<GroupKey, readonly Partition[]>();
  private readonly adjacencies = new Map<GroupKey, Adjacency>();
  readonly tables = new GroupTables(this);

  constructor(readonly root: Root) {}

  get columns(): ColumnSource {
    return { tables: this.tables, unflushed: () => undefined };
  }

  get position(): LogPosition {
    return this.root.fields.position;
  }

  get(key: CellKey): Cell | undefined {
    if (typeof key === 'number') return this.chunkWith(key);
    let ref = this.refs.get(key);
    if (ref === undefined) ref = remember(this.refs, key, this.root.find(key) ?? null);
    return ref ? this.cellAt(ref) : undefined;
  }

  adjacency(group: GroupKey): Adjacency {
    const known = this.adjacencies.get(group);
    if (known) return known;
    const stored = new PartitionedAdjacency(this, readPartitions(this.root, group));
    return remember(this.adjacencies, group, { stored, patches: [] });
  }

  partitionsOf(group: GroupKey): readonly Partition[] {
    const { partitions } = this;
    return partitions.get(group) ?? remember(partitions, group, readPartitions(this.root, group));
  }

  cellAt(ref: BlockRef): Cell {
    return this.root.load(ref, CELL);
  }

  chunkAt(ref: BlockRef, isKept = true): RecordChunk {
    return this.root.load(ref, CHUNK, isKept);
  }

  /** A delta is cached merged with its base, so that readers meet one run. It has no other base. */
  runAt({ base, delta }: Partition, isKept = true): EdgeRun {
    const { root } = this;
    if (!delta) return root.load(base, RUN, isKept);
    const decode = (bytes: Buffer): EdgeRun =>
      EdgeRun.decode(root.bytesOf(base)).merge(EdgeRun.decode(bytes));
    return root.load(delta, { decode, weigh: (run) => run.weight }, isKept);
  }

  hold(): this {
    this.root.holders++;
    return this;
  }

  release(): void {
    this.root.holders--;
  }

  private chunkWith(key: number): RecordChunk | undefined {
    const id = idOf(key);
    const partitions = this.partitionsOf(groupKeyOf(key));
    let position = partitions.length - 1;
    while (position > 0 && partitions[position]!.low[0]! > id) position--;
    if (position < 0) return undefined;
    const { base, delta } = partitions[position]!;
    if (delta) {
      const chunk = this.chunkAt(delta);
      const row = chunk.rowOf(id);
      if (row >= 0) return chunk.shapeAt(row).state === 'removed' ? undefined : chunk;
    }
    const chunk = this.chunkAt(base);
    return chunk.rowOf(id) >= 0 ? chunk : undefined;
  }
}

class PartitionedAdjacency implements StoredAdjacency {
  readonly lows: readonly EdgePlace[];

  constructor(
    private readonly state: FlushedState,
    private readonly partitions: readonly Partition[],
  ) {
    this.lows = partitions.map(({ low }) => low as EdgePlace);
  }

  runAt(partition: number): EdgeRun {
    return this.state.runAt(this.partitions[partition]!);
  }
}

function remember<Key, Item>(known: Map<Key, Item>, key: Key, item: Item): Item {
  if (known.size === REMEMBERED_LOOKUPS) known.clear();
  known.set(key, item);
  return item;
}

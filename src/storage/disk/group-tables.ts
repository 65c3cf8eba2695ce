/**
 * The forms in which a query reads many records: a column for one property, and compressed sparse rows
 * for one type of edge. They are far smaller than the blocks that they are made from, which are therefore
 * read past the cache.
 */
import { chargeSteps } from '../../base/pacer.js';
import type { Value } from '../../values/value.js';
import { adjacencyKey, COUNTER_KEYS, firstIdOf, GROUP_SIZE, groupOf } from '../cells/keys.js';
import { recordKey } from '../cells/keys.js';
import type { Direction, GroupKey } from '../cells/keys.js';
import type { EdgeRun } from '../columns/edge-run.js';
import { GroupColumn } from '../columns/group-column.js';
import type { RecordChunk, RecordKind } from '../columns/record-chunk.js';
import { dictionaryOf } from '../columns/shared-dictionary.js';
import type { Numbers } from '../encoding.js';
import type { FlushedState } from './flushed-state.js';
import { GroupTable } from './group-table.js';
import type { GroupSource } from './group-table.js';
import type { Partition } from './partitions.js';

/** So many tables are remembered. Their items stay in the cache when they are forgotten. */
const MAX_TABLES = 512;
/** Later groups are read a record at a time. */
const MAX_GROUPS = 1 << 20;
const ARRAY_BYTES = 200;
const NO_STARTS = new Int32Array(GROUP_SIZE + 1);

/** A node's edges are the positions from its entry in `starts` up to the next, in the other two. */
export type ListPart = 'starts' | 'neighbours' | 'ids';

/** Gives a row's value, or undefined if it has none. */
type RowReader = (chunk: RecordChunk) => (row: number) => Value | undefined;

export class GroupTables {
  private readonly tables = new Map<string, GroupTable<unknown>>();
  /** The parts of one group are usually built one after another. */
  private lastRuns: WeakRef<{ group: GroupKey; runs: EdgeRun[] }> | undefined;

  constructor(private readonly state: FlushedState) {}

  property(kind: RecordKind, key: string): GroupTable<GroupColumn> {
    return this.columns(kind, `${kind}.${key}`, (chunk) => {
      const column = chunk.columns.get(key);
      return (row) => column?.at(row);
    });
  }

  edgeEnds(end: 'sources' | 'targets'): GroupTable<GroupColumn> {
    return this.columns('edge', end, (chunk) => (row) => chunk[end][row]);
  }

  edgeLists(direction: Direction, token: number, part: ListPart): GroupTable<Numbers> {
    return this.table('node', {
      name: `${direction} ${token} ${part}`,
      firstGroup: adjacencyKey(0, direction),
      build: (group, partitions) => {
        const runs = this.runsOf(group, partitions);
        return part === 'starts' ? startsOf(runs, token) : entriesOf(runs, token, part);
      },
      weigh: (numbers) => ARRAY_BYTES + (numbers === NO_STARTS ? 0 : numbers.byteLength),
    });
  }

  private columns(kind: RecordKind, name: string, readerOf: RowReader): GroupTable<GroupColumn> {
    return this.table(kind, {
      name,
      firstGroup: recordKey(kind, 0),
      build: (group, partitions) => this.buildColumn(name, group, partitions, readerOf),
      weigh: ({ weight }) => weight,
    });
  }

  private table<Item>(ids: RecordKind, source: GroupSource<Item>): GroupTable<Item> {
    const { tables, state } = this;
    let table = tables.get(source.name);
    if (!table) {
      if (tables.size === MAX_TABLES) tables.clear();
      const groups = groupOf((state.get(COUNTER_KEYS[ids]) as number | undefined) ?? 0) + 1;
      tables.set(
        source.name,
        (table = new GroupTable(state, source, Math.min(groups, MAX_GROUPS))),
      );
    }
    return table as GroupTable<Item>;
  }

  private buildColumn(
    name: string,
    group: GroupKey,
    partitions: readonly Partition[],
    readerOf: RowReader,
  ): GroupColumn {
    const values = new Array<Value | undefined>(GROUP_SIZE).fill(undefined);
    const firstId = firstIdOf(group);
    let isComplete = true;
    for (const ref of partitions.flatMap(({ base, delta }) => (delta ? [base, delta] : [base]))) {
      const chunk = this.state.chunkAt(ref, false);
      const read = readerOf(chunk);
      for (let row = 0; row < chunk.size; row++) {
        const [{ state }, value] = [chunk.shapeAt(row), read(row)];
        values[chunk.ids[row]! - firstId] = value ?? (state === 'whole' ? null : undefined);
        if (state === 'partial' && value === undefined) isComplete = false;
      }
    }
    chargeSteps(GROUP_SIZE >> 5);
    return new GroupColumn(values, isComplete, dictionaryOf(this.state.root.source.cache, name));
  }

  private runsOf(group: GroupKey, partitions: readonly Partition[]): EdgeRun[] {
    let last = this.lastRuns?.deref();
    if (last?.group !== group) {
      last = { group, runs: partitions.map((partition) => this.state.runAt(partition, false)) };
      this.lastRuns = new WeakRef(last);
    }
    return last.runs;
  }
}

function startsOf(runs: readonly EdgeRun[], token: number): Int32Array {
  if (!runs.some(({ types }) => types.includes(token))) return NO_STARTS;
  const starts = new Int32Array(GROUP_SIZE + 1);
  for (const run of runs) {
    const { nodes, types } = run;
    for (let i = 0; i < nodes.length; i++) {
      if (types[i] !== token) continue;
      starts[(nodes[i]! & (GROUP_SIZE - 1)) + 1]! += run.starts[i + 1]! - run.starts[i]!;
    }
  }
  for (let i = 0; i < GROUP_SIZE; i++) starts[i + 1]! += starts[i]!;
  return starts;
}

function entriesOf(runs: readonly EdgeRun[], token: number, part: 'neighbours' | 'ids'): Numbers {
  const size = startsOf(runs, token)[GROUP_SIZE]!;
  const isWide = runs.some((run) => run[part] instanceof Float64Array);
  const entries = isWide ? new Float64Array(size) : new Int32Array(size);
  let at = 0;
  for (const { types, starts, [part]: numbers } of runs) {
    for (let i = 0; i < types.length; i++) {
      if (types[i] !== token) continue;
      for (let position = starts[i]!; position < starts[i + 1]!;)
        entries[at++] = numbers[position++]!;
    }
  }
  chargeSteps(size >> 8);
  return entries;
}

/**
 * The disk layer lays cells out in blocks. `FlushedState` reads them, `partitions.ts` says how groups are
 * cut up, and a flush writes records with `flush-records.ts` and adjacency with `flush-adjacency.ts`.
 */
import type { Task } from '../../base/task.js';
import type { Edge, Node } from '../../values/value.js';
import { BlockCache } from '../blocks/block-cache.js';
import { BlockStore } from '../blocks/block-store.js';
import type { Draft } from '../blocks/draft.js';
import type { BlockSource } from '../blocks/root.js';
import type { LevelEntry } from '../blocks/shard.js';
import type { StorePlace } from '../blocks/shards.js';
import { ByteCell, Page, weigh } from '../cells/cell.js';
import { encodeCell } from '../cells/cell-codec.js';
import { groupsOf } from '../cells/changes.js';
import type { ChangeSet } from '../cells/changes.js';
import { groupKeyOf, idOf } from '../cells/keys.js';
import type { GroupKey } from '../cells/keys.js';
import { parseKey } from '../cells/parse-key.js';
import type { LogPosition } from '../log-position.js';
import { flushAdjacency } from './flush-adjacency.js';
import { RecordFlush } from './flush-records.js';
import type { RecordChanges } from './flush-records.js';
import { FlushedState } from './flushed-state.js';

export interface DiskOptions {
  readonly cacheBytes: number;
  readonly onDamage?: BlockSource['onDamage'];
}

export class Disk {
  latest: FlushedState;

  private constructor(readonly blocks: BlockStore) {
    this.latest = new FlushedState(blocks.latest);
  }

  static async open(place: StorePlace, { cacheBytes, onDamage }: DiskOptions): Promise<Disk> {
    return new Disk(await BlockStore.open(place, { cache: new BlockCache(cacheBytes), onDamage }));
  }

  /**
   * Writes the changes and the position that they reach, all or nothing, and syncs. `onSynced` is called
   * in the same tick in which `latest` is replaced. One flush at a time.
   */
  flush(changes: ChangeSet, position: LogPosition, onSynced?: () => void): Promise<void> {
    return this.update(position, (draft) => writeChanges(draft, this.latest, changes), onSynced);
  }

  /** Adds values from another store to one that is not in use yet. */
  load(entries: readonly LevelEntry[]): Promise<void> {
    return this.update(this.latest.position, function* (draft) {
      for (const [keyBytes, bytes] of entries) {
        const key = keyBytes.toString('latin1');
        draft.set(key, bytes, { isOwnBlock: parseKey(key)?.kind === 'partition' });
        yield;
      }
    });
  }

  close(): Promise<void> {
    return this.blocks.close();
  }

  private async update(
    position: LogPosition,
    work: (draft: Draft) => Task,
    onSynced?: () => void,
  ): Promise<void> {
    const { blocks } = this;
    blocks.advance(await blocks.prepare(position, work));
    this.latest = new FlushedState(blocks.latest);
    onSynced?.();
    await blocks.collectGarbage();
  }
}

function* writeChanges(draft: Draft, state: FlushedState, changes: ChangeSet): Task {
  const groups = new Map<GroupKey, RecordChanges>();
  const changesOf = (group: GroupKey): RecordChanges => {
    if (!groups.has(group)) groups.set(group, { records: new Map(), chunks: [] });
    return groups.get(group)!;
  };
  for (const [key, cell] of changes.cells) {
    if (typeof key === 'number') {
      changesOf(groupKeyOf(key)).records.set(idOf(key), cell as Node | Edge | null);
    } else if (cell === null) {
      draft.remove(key);
    } else {
      // These are likely to be read again. Other cells may have strings that are slices of a request.
      const isKept = cell instanceof Page || cell instanceof ByteCell;
      const decoded = isKept ? { value: cell, weight: weigh(cell) } : undefined;
      draft.set(key, encodeCell(cell), { decoded });
    }
    yield;
  }
  for (const chunk of changes.chunks) {
    for (const group of groupsOf(chunk)) changesOf(group).chunks.push(chunk);
  }
  for (const [group, each] of groups) yield* new RecordFlush(draft, state, group).run(each);
  for (const [group, patch] of changes.patches) yield* flushAdjacency(draft, group, patch.toRun());
}

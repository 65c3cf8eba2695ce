/**
 * The block layer: an ordered map from keys to bytes over LevelDB, of which it trusts nothing.
 *
 * - A block is written once, under a number that only rises. An update writes new blocks and a new root.
 * - The root is synced after its blocks, so a crash leaves the old state or the new.
 * - Each block is reached through a parent that has its checksum. So a missing, older or altered block
 *   is seen as damage, and never as an absence.
 * - An older root is a true state of the past, which the WAL then brings up to date.
 */
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { LogPosition } from '../log-position.js';
import { Draft } from './draft.js';
import { Format1StoreError, StoreDamagedError } from './errors.js';
import { Garbage, garbageEntry, sweep } from './garbage.js';
import { levelKey, rangeOf, sealed, unsealed } from './level-keys.js';
import { decodeRoot, encodeRoot, Root } from './root.js';
import type { BlockSource, RootFields } from './root.js';
import type { LevelEntry } from './shard.js';
import { Shards, tablesOf } from './shards.js';
import type { StorePlace } from './shards.js';

/** A large update writes its blocks as it goes, this many bytes at a time. */
const WRITE_BYTES = 4 * MIB;
/** A compaction goes in steps over about this much of the store, so that closing need not wait long. */
const COMPACTION_STEP_BYTES = 64 * MIB;
/** Deleted blocks are worth a compaction once they pass both this size and this share of the others. */
const WASTE = { bytes: 4 * MIB, share: 1 / 4 } as const;
/** Every store of format 1 begins with a key that begins with this. */
const FORMAT_1_MARK = '!'.charCodeAt(0);

const NO_FLUSH: RootFields = {
  flush: 0,
  position: { lsn: 0, term: 0, timestampMs: 0 },
  lastBlock: 0,
  bytes: 0,
  top: undefined,
};

export class BlockStore {
  private readonly garbage: Garbage;
  /** Settles when the compactions that were asked for have ended. */
  private compactions: Promise<unknown> = Promise.resolve();
  private isClosing = false;

  private constructor(public latest: Root) {
    this.garbage = new Garbage(latest.source);
  }

  static async open(place: StorePlace, options: Omit<BlockSource, 'shards'>): Promise<BlockStore> {
    const shards = await Shards.open(place);
    try {
      const fields = await readRoot(shards);
      await sweep(shards, fields);
      const store = new BlockStore(new Root(fields, { ...options, shards }));
      // What the tables hold beyond the live blocks is waste that an earlier run left.
      const tableBytes = (await tablesOf(place)).reduce((sum, { bytes }) => sum + bytes, 0);
      store.garbage.deletedBytes = Math.max(tableBytes - fields.bytes, 0);
      return store;
    } catch (error) {
      await shards.close();
      throw error;
    }
  }

  /** Whether so much has been deleted since the last compaction that another would pay. */
  get isWasteful(): boolean {
    const worthBytes = Math.max(WASTE.bytes, WASTE.share * this.latest.fields.bytes);
    return this.garbage.deletedBytes > worthBytes;
  }

  /**
   * Makes and syncs the next root, which the caller must then pass to `advance`. The work may yield as
   * often as it likes. One update at a time.
   */
  async prepare(position: LogPosition, work: (draft: Draft) => Task): Promise<Update> {
    const { source } = this.latest;
    const draft = new Draft(this.latest);
    await this.run(work(draft), draft);
    const fields = await this.run(draft.finish(position), draft);
    await source.shards.write(draft.unwritten, [
      rootEntry(fields),
      [levelKey('root', fields.flush - 1), null],
      garbageEntry(fields.flush, draft.freed),
    ]);
    return { root: new Root(fields, source), freed: draft.freed };
  }

  /** Makes the new root the latest. The one before stays readable only for those who hold it. */
  advance({ root, freed }: Update): void {
    this.garbage.add(this.latest, freed);
    this.latest.holders--;
    this.latest = root;
  }

  /** Deletes the blocks that no root in use leads to. */
  async collectGarbage(): Promise<void> {
    if (this.garbage.isDue) await this.garbage.collect();
  }

  /** Gives back the space of deleted blocks. LevelDB does that by itself only as further writes come. */
  compact(): Promise<void> {
    this.garbage.deletedBytes = 0;
    const compaction = this.compactions.then(() => this.compactInSteps());
    this.compactions = compaction.catch(() => undefined);
    return compaction;
  }

  async close(): Promise<void> {
    this.isClosing = true;
    await this.compactions;
    await this.latest.source.shards.close();
  }

  private async run<Result>(task: Task<Result>, draft: Draft): Promise<Result> {
    const pacer = new Pacer();
    for (;;) {
      const step = task.next();
      if (step.done) return step.value;
      if (draft.unwrittenBytes >= WRITE_BYTES) {
        draft.unwrittenBytes = 0;
        await this.latest.source.shards.write(draft.unwritten.splice(0));
      } else if (pacer.due(4)) await pacer.pause();
    }
  }

  private async compactInSteps(): Promise<void> {
    const { source, fields } = this.latest;
    const steps = Math.max(Math.ceil(fields.bytes / COMPACTION_STEP_BYTES), 1);
    const boundOf = (step: number): Buffer =>
      step === steps
        ? rangeOf('root').lt!
        : levelKey('block', Math.floor((fields.lastBlock * step) / steps));
    for (const shard of source.shards.all) {
      for (let step = 0; step < steps && !this.isClosing; step++) {
        await shard.compact(boundOf(step), boundOf(step + 1));
      }
    }
  }
}

/** A root that is synced, and the blocks that it no longer leads to. */
export interface Update {
  readonly root: Root;
  readonly freed: Draft['freed'];
}

/** A new store gets a root before any block, so that one with keys and no root is known to be damaged. */
async function readRoot(shards: Shards): Promise<RootFields> {
  const [newest] = await shards.first.entries({ ...rangeOf('root'), reverse: true }, 1);
  if (newest) return decodeRoot(unsealed(newest));
  for (const shard of shards.all) {
    const [first] = await shard.entries({}, 1);
    if (first?.[0][0] === FORMAT_1_MARK) throw new Format1StoreError();
    if (first) throw new StoreDamagedError('its root is missing');
  }
  await shards.write([], [rootEntry(NO_FLUSH)]);
  return NO_FLUSH;
}

function rootEntry(fields: RootFields): LevelEntry {
  return sealed(levelKey('root', fields.flush), encodeRoot(fields));
}

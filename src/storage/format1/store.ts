/**
 * Reads a store of format 1. Its writer held LevelDB's snapshots, after which a point read may find an
 * old value (google/leveldb#320). A scan still finds the newest, so that is how it is read.
 */
import { StoreDamagedError } from '../blocks/errors.js';
import { sealed } from '../blocks/level-keys.js';
import type { LevelChange, LevelEntry, Shard } from '../blocks/shard.js';
import { Shards } from '../blocks/shards.js';
import type { StorePlace } from '../blocks/shards.js';
import { encodeCell } from '../cells/cell-codec.js';
import type { LogPosition } from '../log-position.js';
import { decodeFormat1Cell } from './cells.js';
import { readJournal } from './flush-journal.js';

/** Each flush wrote a numbered mark and removed the one before, and the first left a mark that stays. */
const MARKS = { gt: Buffer.from('!'), lt: Buffer.from('"') };

type Mark = [flushes: number, lsn: number, term: number, timestampMs: number];

export class Format1Store {
  /** How many of the cells that were scanned a point read gets wrong. */
  staleCount = 0;

  private constructor(
    private readonly shards: Shards,
    readonly position: LogPosition,
  ) {}

  static async open(place: StorePlace): Promise<Format1Store> {
    const shards = await Shards.open(place, { verifiesAll: true });
    try {
      const [, lsn, term, timestampMs] = await bringLevel(shards);
      return new Format1Store(shards, { lsn, term, timestampMs });
    } catch (error) {
      await shards.close();
      throw error;
    }
  }

  /** Every cell in key order, in batches that are never empty. */
  async *scan(): AsyncGenerator<LevelEntry[], void> {
    const { all } = this.shards;
    const held: LevelEntry[][] = all.map(() => []);
    for (let lastKey = MARKS.lt as Buffer; ;) {
      for (const [i, shard] of all.entries()) {
        if (held[i]!.length > 0) continue;
        held[i] = await shard.entries({ gt: lastKey });
        this.staleCount += held[i].filter(([key, value]) => !shard.get(key)?.equals(value)).length;
      }
      // No shard has anything to come below the lowest of their last keys.
      const [bound] = held.flatMap((cells) => cells.at(-1)?.[0] ?? []).sort((a, b) => a.compare(b));
      if (!bound) return;
      lastKey = bound;
      const ready = held.flatMap((cells) =>
        cells.splice(0, cells.findLastIndex(([key]) => key.compare(bound) <= 0) + 1),
      );
      yield held.length === 1 ? ready : ready.sort(([a], [b]) => a.compare(b));
    }
  }

  close(): Promise<void> {
    return this.shards.close();
  }
}

/** Finishes a flush that a crash left in only some of the shards, and gives the mark that all then have. */
async function bringLevel({ all, place }: Shards): Promise<Mark> {
  const marks = await Promise.all(all.map(markOf));
  const newest = marks.reduce((a, b) => (b[0] > a[0] ? b : a));
  const [flush] = newest;
  if (marks.every(([flushes]) => flushes === flush)) return newest;
  const changes = await readJournal(place.path, flush);
  if (!changes || marks.some(([flushes]) => flushes < flush - 1)) throw missingFlush();
  for (const [number, shard] of all.entries()) {
    if (marks[number]![0] === flush) continue;
    const own = changes.filter(([home]) => home === number);
    await shard.write([
      ...own.map(([, key, bytes]): LevelChange => [key, bytes]),
      flush === 1 ? sealed(markKey(0), encodeCell(true)) : [markKey(flush - 1), null],
      sealed(markKey(flush), encodeCell(newest)),
    ]);
  }
  return newest;
}

/** LevelDB skips a damaged record of its log in silence. That shows as a mark too many or too few. */
async function markOf(shard: Shard): Promise<Mark> {
  const marks = await shard.entries(MARKS, 3);
  if ((await shard.entries({}, 1)).length === 0) return [0, 0, 0, 0];
  if (marks.length !== 2 || !marks[0]![0].equals(markKey(0))) throw missingFlush();
  return decodeFormat1Cell(marks[1]!) as Mark;
}

function markKey(flush: number): Buffer {
  return Buffer.from(`!${flush.toString(16).padStart(12, '0')}`);
}

function missingFlush(): StoreDamagedError {
  return new StoreDamagedError('a flush is missing from it');
}

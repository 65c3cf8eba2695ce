/**
 * Lends a snapshot of the store to another thread. Both read the same LevelDB, which moves on with
 * each flush, so the owner sends the before-images across ahead of every write.
 */
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import type { GraphDbError } from '../../base/errors.js';
import { asBuffer } from '../../values/binary.js';
import type { Cell, CellReader } from './cell.js';
import { CellCache } from './cell-cache.js';
import { decodeCell } from './cell-codec.js';
import type { DiskSnapshot } from '../disk/disk-snapshot.js';
import { keyBytes } from './keys.js';
import type { CellKey } from './keys.js';
import { storeClosed } from '../disk/shard.js';
import { Shards } from '../disk/shards.js';
import type { StorePlace } from '../disk/shards.js';
import type { BeforeImage } from '../disk/versions.js';

/** Stands in place of the count of messages once the snapshot has ended. */
const ENDED = -1;

/** What the borrowing thread is sent. The port must be transferred. */
export interface LentSnapshot {
  readonly place: StorePlace;
  readonly lsn: number;
  readonly port: MessagePort;
  /** How many messages the port has been sent, in shared memory, where it is cheap to look. */
  readonly messageCount: Int32Array;
}

/** The owner's side. It takes over the hold on the snapshot, until `close`. */
export class SnapshotLoan {
  readonly lent: LentSnapshot;
  /** Why the snapshot ended early, which the borrower is not told. */
  failure: GraphDbError | undefined;
  private readonly channel = new MessageChannel();
  private readonly stopWatching: () => void;

  constructor(
    place: StorePlace,
    private readonly snapshot: DiskSnapshot,
  ) {
    const messageCount = new Int32Array(new SharedArrayBuffer(4));
    this.lent = { place, lsn: snapshot.position.lsn, port: this.channel.port2, messageCount };
    this.stopWatching = snapshot.watch({
      onImages: (images) => {
        this.channel.port1.postMessage(images);
        Atomics.add(messageCount, 0, 1);
      },
      onEnd: (error) => {
        this.failure = error;
        Atomics.store(messageCount, 0, ENDED);
      },
    });
  }

  close(): void {
    this.stopWatching();
    Atomics.store(this.lent.messageCount, 0, ENDED);
    this.channel.port1.close();
    this.snapshot.release();
  }
}

/** The borrower's side. It keeps its cache from one loan to the next. */
export class ThreadStore {
  private cache: CellCache;

  constructor(private readonly cacheBytes: number) {
    this.cache = new CellCache(cacheBytes);
  }

  /** `changedKeys` have changed since the last loan, and are absent if that is not known. One call at a time. */
  async read<T>(
    lent: LentSnapshot,
    changedKeys: readonly CellKey[] | undefined,
    work: (cells: CellReader) => Promise<T>,
  ): Promise<T> {
    if (!changedKeys) this.cache = new CellCache(this.cacheBytes);
    for (const key of changedKeys ?? []) this.cache.delete(key);
    const shards = await Shards.open(lent.place, true);
    try {
      return await work(this.cache.over(new BorrowedSnapshot(lent, shards), lent.lsn));
    } finally {
      await shards.close();
    }
  }
}

class BorrowedSnapshot implements CellReader {
  private readonly images = new Map<string, Uint8Array | null>();
  private received = 0;

  constructor(
    private readonly lent: LentSnapshot,
    private readonly shards: Shards,
  ) {}

  get(cellKey: CellKey): Cell | undefined {
    const key = keyBytes(cellKey);
    // LevelDB comes first: if it has a newer value, the image was sent before that was written.
    const latest = this.shards.get(key);
    this.receiveImages();
    const image = this.images.size > 0 ? this.images.get(key.toString('latin1')) : undefined;
    const stored = image === undefined ? latest : image && asBuffer(image);
    return stored ? decodeCell(key, stored) : undefined;
  }

  private receiveImages(): void {
    const sent = Atomics.load(this.lent.messageCount, 0);
    if (sent === ENDED) throw storeClosed();
    for (; this.received < sent; this.received++) {
      const images = receiveMessageOnPort(this.lent.port)!.message as BeforeImage[];
      for (const [key, bytes] of images) this.images.set(key, bytes);
    }
  }
}

/**
 * An edge changes a page at each of its ends. In a graph larger than the server's cache, edges in no
 * order would have both pages read from disk. So they are sent for one block of targets at a time,
 * which stays in the cache, and within it in order of source, which the disk reads quickly.
 */
import { MIB } from '../../base/limits.js';
import { ScratchStore } from '../../interchange/scratch-store.js';

/** With no more nodes than this, sorting costs more than it gains. */
export const FEW_NODES = 65_536;
/** About as many nodes as have their incoming edges fill the default cache. Smaller blocks read each source more often. */
export const BLOCK_NODES = 262_144;

/** A row as it is sent. */
export interface SentItem {
  readonly line: number;
  readonly json: string;
  /** A node's ID in the files. */
  readonly id?: string | undefined;
}

/** A node has 0 for both ends. */
export interface Item extends SentItem {
  readonly from: number;
  readonly to: number;
}

/** Edges with the same ends keep their order. */
export async function* inLoadingOrder(
  edges: AsyncIterable<Iterable<Item>>,
): AsyncGenerator<SentItem[], void> {
  const scratch = await ScratchStore.open();
  // A JSON document may have all its edges on one line.
  let count = 0;
  try {
    for await (const items of edges) {
      const batch = scratch.level.batch();
      for (const { line, json, from, to } of items) {
        const place = sortable(Math.floor(to / BLOCK_NODES)) + sortable(from) + sortable(count++);
        batch.put(place + sortable(line), json);
      }
      await batch.write();
    }
    const iterator = scratch.level.iterator({ highWaterMarkBytes: MIB });
    for (let found; (found = await iterator.nextv(1000)).length > 0;) {
      yield found.map(([key, json]) => ({ line: lastNumberOf(key), json }));
    }
  } finally {
    await scratch.close();
  }
}

/** A capital letter for the count of digits, and then the digits. */
function sortable(number: number): string {
  const digits = String(number);
  return String.fromCharCode(64 + digits.length) + digits;
}

function lastNumberOf(key: string): number {
  let start = key.length;
  while (key.charAt(start - 1) <= '9') start--;
  return Number(key.slice(start));
}

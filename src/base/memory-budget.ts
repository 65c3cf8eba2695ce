/**
 * The one memory budget of the process. It is measured, not estimated: each thread adds what V8 says
 * it uses to a total that all threads share. Work for a client asks as it grows, and is refused once
 * the total is past a share of the heap's limit. The log, the applier and flushes never ask.
 */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { GraphDbError, overloaded } from './errors.js';
import { KIB, MIB } from './limits.js';
import { Pacer } from './pacer.js';
import type { PacerOptions } from './pacer.js';

/** Work that holds this much is large. It is refused first, so that small work still finds room. */
export const LARGE_BYTES = 8 * MIB;
/**
 * The shares of the heap's limit past which large and small work is refused. The rest must hold the
 * largest value that one step can make.
 */
const SHARE = { large: 0.65, small: 0.75 } as const;
/** A program that embeds the database may fill most of the heap itself, so there less is refused. */
const EMBEDDED = { largeFrom: 1 / 32, small: 0.9 } as const;
/** Past this share, work that can move to disk does so. */
const SHORT_SHARE = 0.5;
/** Work should ask whenever it has made about this much. */
export const MEMORY_STEP_BYTES = 256 * KIB;
/** A collection that found room is trusted until this share of the heap has been added. */
const GROWTH_SHARE = 1 / 16;
/** A collection that found no room is trusted for this many times as long as it took. */
const REST_FACTOR = 4;
/** How long a worker gives the other threads to collect their own garbage. */
const OTHERS_MS = 100;
/** A worker that ends a job with more than this beside its cache collects its garbage. */
const IDLE_WORKER_BYTES = 48 * MIB;
const PARSED_FACTOR = 16;

/** One thread's part in the budget. It can be sent to a worker. */
export interface MemoryAccount {
  /** In KiB: what all threads use, and how much of that this one has added. */
  readonly total: Int32Array;
  readonly own: Int32Array;
  /** The limit of the main thread's heap. */
  readonly heapBytes: number;
  /** False where the heap and the buffers may be those of a program that embeds the database. */
  readonly ownsProcess: boolean;
  /** Set for a worker: the size of its cache, which is not part of the total. */
  readonly cacheBytes?: number;
}

let account: MemoryAccount = {
  total: sharedCounter(),
  own: sharedCounter(),
  heapBytes: getHeapStatistics().heap_size_limit,
  ownsProcess: false,
};
let lastCollection = { usedBytes: 0, trustedUntilMs: 0 };
let collector: ((options?: { type: 'minor' }) => void) | undefined;

/** Throws if there is no room for work that holds about this much, and will add `nextBytes` in one step. */
export function checkMemory(heldBytes: number, nextBytes = 0): void {
  const bytes = heldBytes + nextBytes;
  const { heapBytes, ownsProcess } = account;
  const isLarge = bytes >= (ownsProcess ? LARGE_BYTES : heapBytes * EMBEDDED.largeFrom);
  const budgetBytes = heapBytes * (isLarge ? SHARE.large : (ownsProcess ? SHARE : EMBEDDED).small);
  if (!isPast(budgetBytes - nextBytes)) return;
  const budget = `${Math.round(budgetBytes / MIB)} MiB`;
  // Clients retry a 503, which is of no use to work that takes most of the budget by itself.
  if (bytes < budgetBytes / 2) throw overloaded(`its ${budget} of memory are in use`);
  throw new GraphDbError('LimitExceeded', `The server has too little memory for this: ${budget}.`);
}

/**
 * Like `checkMemory`, for work that holds typed arrays. Those are measured only in a process of our own,
 * so elsewhere all of them count as still to come.
 */
export function checkBuffers(heldBytes: number, nextBytes: number): void {
  if (heldBytes + nextBytes < MEMORY_STEP_BYTES) return;
  if (account.ownsProcess) checkMemory(heldBytes, nextBytes);
  else checkMemory(0, heldBytes + nextBytes);
}

export function heapLimitBytes(): number {
  return account.heapBytes;
}

/** Goes by the latest measurements, which include garbage. */
export function isMemoryShort(): boolean {
  return Atomics.load(account.total, 0) * KIB > account.heapBytes * SHORT_SHARE;
}

/**
 * An estimate of what one user's statements and unread results hold together. Many small ones must
 * not add up to what a single large one would be refused, and must leave room for other users.
 */
export class UserMemory {
  bytes = 0;

  /**
   * Throws if one of the user's statements or results, holding `ownBytes`, may not grow. If it is
   * the only one, it has the whole budget.
   */
  check(ownBytes: number): void {
    const shareBytes = (account.heapBytes * SHARE.large) / 2;
    if (this.bytes > shareBytes && this.bytes - ownBytes >= LARGE_BYTES) {
      throw overloaded(`this user has its share of ${Math.round(shareBytes / MIB)} MiB of memory`);
    }
    if (this.bytes >= LARGE_BYTES && ownBytes < LARGE_BYTES) checkMemory(LARGE_BYTES);
  }
}

/** Paces work for a client, and throws if there is no memory for it to go on. */
export class BudgetedPacer extends Pacer {
  constructor(
    private readonly heldBytes: () => number = () => 0,
    options?: PacerOptions,
  ) {
    super(options);
  }

  override due(steps?: number): boolean {
    if (!super.due(steps)) return false;
    checkMemory(this.heldBytes());
    return true;
  }
}

/** Paces the parsing of a request, whose values take many times the bytes that were sent. */
export function parsingPacer(requestBytes: number): Pacer {
  return new BudgetedPacer(() => PARSED_FACTOR * requestBytes);
}

/**
 * Declares that no other program shares this process, so the stricter budget applies and buffers
 * count.
 */
export function ownProcess(): void {
  account = { ...account, ownsProcess: true };
}

/** Updates this thread's part of the total, so that a worker's next check sees a current figure. */
export function reportMemory(): void {
  isPast(account.heapBytes * SHARE.large);
}

export function workerAccount(cacheBytes: number): MemoryAccount {
  return { ...account, own: sharedCounter(), cacheBytes };
}

export function useAccount(given: MemoryAccount): void {
  account = given;
}

/** A worker calls this after each job, as it would keep its garbage for as long as it is idle. */
export function releaseMemory(): void {
  measure();
  const keptBytes = Math.min(account.heapBytes * GROWTH_SHARE, IDLE_WORKER_BYTES);
  if (Atomics.load(account.own, 0) * KIB > keptBytes) collectGarbage();
  clearAccount(account);
}

/** Takes a thread's part out of the total. */
export function clearAccount({ total, own }: MemoryAccount): void {
  Atomics.sub(total, 0, Atomics.exchange(own, 0, 0));
}

/** What V8 reports includes garbage, so nothing is refused before that has been collected. */
function isPast(budgetBytes: number): boolean {
  const usedBytes = measure();
  if (usedBytes <= budgetBytes) return false;
  const startMs = performance.now();
  if (lastCollection.usedBytes > budgetBytes) {
    if (startMs < lastCollection.trustedUntilMs) return true;
  } else if (usedBytes < lastCollection.usedBytes + account.heapBytes * GROWTH_SHARE) {
    return false;
  }
  collectGarbage();
  const restMs = REST_FACTOR * (performance.now() - startMs);
  const { own, cacheBytes } = account;
  if (cacheBytes !== undefined && measure() > budgetBytes) Atomics.wait(own, 0, own[0]!, OTHERS_MS);
  lastCollection = { usedBytes: measure(), trustedUntilMs: performance.now() + restMs };
  return lastCollection.usedBytes > budgetBytes;
}

/** Adds this thread's present use to the total, and gives that. */
function measure(): number {
  const { total, own, ownsProcess, cacheBytes = 0 } = account;
  const heap = getHeapStatistics();
  const bytes = heap.used_heap_size + (ownsProcess ? heap.external_memory : 0);
  const kib = Math.ceil(Math.max(bytes - cacheBytes, 0) / KIB);
  const change = kib - Atomics.exchange(own, 0, kib);
  // A worker's cache must fit into its own heap too.
  return Math.max((Atomics.add(total, 0, change) + change) * KIB, bytes);
}

function collectGarbage(): void {
  if (!collector) {
    // The flag gives `gc` only to contexts that are made later, so a new one is needed.
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as NonNullable<typeof collector>;
  }
  collector();
  // Dead buffers are freed in the background, and are counted until the next collection, however small.
  collector({ type: 'minor' });
}

function sharedCounter(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

import { LIMITS } from '../base/limits.js';
import type { FileId } from './records.js';
import { ScratchStore } from './scratch-store.js';

const ENTRY_OVERHEAD_BYTES = 64;
/** A space's array grows only to take a key below this many times the count of its keys, plus the slack. */
const SPARSENESS = 8;
const SLACK = 65_536;

class Space {
  /** By key, its number plus 1, or 0 if the key is not here. Most files number their rows. */
  dense = new Float64Array(0);
  readonly others = new Map<FileId['key'], number>();
  size = 0;
}

/**
 * Whole numbers from 0 up, by the files' IDs. Past a bound it moves to a temporary LevelDB, so it
 * must be closed.
 */
export class IdMap {
  private readonly spaces = new Map<string, Space>();
  private denseBytes = 0;
  private otherBytes = 0;
  private spilled: ScratchStore | undefined;

  constructor(private readonly memoryBytes: number = LIMITS.importIdBytes) {}

  get({ space: name, key }: FileId): number | undefined {
    const space = this.spaces.get(name);
    if (!space) return undefined;
    const dense = typeof key === 'number' && key < space.dense.length ? space.dense[key]! : 0;
    if (dense > 0) return dense - 1;
    const found = space.others.get(key) ?? this.spilled?.level.getSync(storedKey(name, key));
    return typeof found === 'string' ? Number(found) : found;
  }

  set({ space: name, key }: FileId, value: number): void {
    let space = this.spaces.get(name);
    if (!space) this.spaces.set(name, (space = new Space()));
    space.size++;
    if (typeof key === 'number' && (key < space.dense.length || this.grow(space, key))) {
      space.dense[key] = value + 1;
    } else {
      space.others.set(key, value);
      this.otherBytes += ENTRY_OVERHEAD_BYTES + (typeof key === 'string' ? 2 * key.length : 0);
    }
  }

  /** Call after every few thousand IDs. */
  async keepInBounds(): Promise<void> {
    if (this.denseBytes + this.otherBytes > this.memoryBytes) await this.spill();
  }

  async close(): Promise<void> {
    await this.spilled?.close();
  }

  /** The arrays never move to disk, so together they get half of the memory at most. */
  private grow(space: Space, key: number): boolean {
    if (key >= SPARSENESS * space.size + SLACK) return false;
    const length = 2 ** Math.ceil(Math.log2(key + 1));
    const bytes = this.denseBytes + Float64Array.BYTES_PER_ELEMENT * (length - space.dense.length);
    if (bytes > this.memoryBytes / 2) return false;
    const larger = new Float64Array(length);
    larger.set(space.dense);
    [space.dense, this.denseBytes] = [larger, bytes];
    return true;
  }

  private async spill(): Promise<void> {
    this.spilled ??= await ScratchStore.open();
    const batch = this.spilled.level.batch();
    for (const [name, { others }] of this.spaces) {
      for (const [key, value] of others) batch.put(storedKey(name, key), String(value));
    }
    await batch.write();
    for (const { others } of this.spaces.values()) others.clear();
    this.otherBytes = 0;
  }
}

function storedKey(space: string, key: FileId['key']): string {
  return JSON.stringify([space, key]);
}

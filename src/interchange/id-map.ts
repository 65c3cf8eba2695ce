import { MIB } from '../base/limits.js';
import { ScratchStore } from './scratch-store.js';

const MEMORY_BYTES = 256 * MIB;
const ENTRY_OVERHEAD_BYTES = 64;

/** Numbers by the files' IDs. Past a bound it moves to a temporary LevelDB, so it must be closed. */
export class IdMap {
  private readonly recent = new Map<string, number>();
  private recentBytes = 0;
  private spilled: ScratchStore | undefined;

  constructor(private readonly memoryBytes = MEMORY_BYTES) {}

  get(id: string): number | undefined {
    const found = this.recent.get(id) ?? this.spilled?.level.getSync(id);
    return typeof found === 'string' ? Number(found) : found;
  }

  set(id: string, value: number): void {
    this.recent.set(id, value);
    this.recentBytes += ENTRY_OVERHEAD_BYTES + 2 * id.length;
  }

  /** Call after every few thousand IDs. */
  async keepInBounds(): Promise<void> {
    if (this.recentBytes > this.memoryBytes) await this.spill();
  }

  async close(): Promise<void> {
    await this.spilled?.close();
  }

  private async spill(): Promise<void> {
    this.spilled ??= await ScratchStore.open();
    const batch = this.spilled.level.batch();
    for (const [id, value] of this.recent) batch.put(id, String(value));
    await batch.write();
    this.recent.clear();
    this.recentBytes = 0;
  }
}

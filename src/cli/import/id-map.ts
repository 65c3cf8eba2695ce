import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ClassicLevel } from 'classic-level';
import { MIB } from '../../base/limits.js';

const MEMORY_BYTES = 32 * MIB;
const ENTRY_OVERHEAD_BYTES = 100;

/** A map by the files' IDs. Past a bound it moves to a temporary LevelDB, so it must be closed. */
export class IdMap {
  private readonly recent = new Map<string, string>();
  private recentBytes = 0;
  private folder: string | undefined;
  private spilled: ClassicLevel | undefined;

  get(id: string): string | undefined {
    return this.recent.get(id) ?? this.spilled?.getSync(id);
  }

  async set(id: string, value: string): Promise<void> {
    this.recent.set(id, value);
    this.recentBytes += ENTRY_OVERHEAD_BYTES + 2 * (id.length + value.length);
    if (this.recentBytes > MEMORY_BYTES) await this.spill();
  }

  async close(): Promise<void> {
    await this.spilled?.close();
    if (this.folder !== undefined) rmSync(this.folder, { recursive: true, force: true });
  }

  private async spill(): Promise<void> {
    if (!this.spilled) {
      const { ClassicLevel } = await import('classic-level');
      this.folder = mkdtempSync(join(tmpdir(), 'graphdb-import-'));
      // Open tables are mapped into memory, so their number is what bounds it.
      this.spilled = new ClassicLevel(this.folder, { maxOpenFiles: 100 });
      await this.spilled.open();
    }
    const batch = this.spilled.batch();
    for (const [id, value] of this.recent) batch.put(id, value);
    await batch.write();
    this.recent.clear();
    this.recentBytes = 0;
  }
}

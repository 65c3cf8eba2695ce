import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ClassicLevel } from 'classic-level';
import { MIB } from '../base/limits.js';

/** A LevelDB in a temporary folder, for what the import cannot keep in memory. It must be closed. */
export class ScratchStore {
  private constructor(readonly level: ClassicLevel) {}

  static async open(): Promise<ScratchStore> {
    const { ClassicLevel } = await import('classic-level');
    const folder = mkdtempSync(join(tmpdir(), 'graphdb-import-'));
    // Open tables are mapped into memory, so their number is what bounds it.
    const level = new ClassicLevel(folder, { maxOpenFiles: 100, writeBufferSize: 32 * MIB });
    await level.open();
    return new ScratchStore(level);
  }

  async close(): Promise<void> {
    await this.level.close();
    rmSync(this.level.location, { recursive: true, force: true });
  }
}

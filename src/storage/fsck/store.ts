import { MIB } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import { CellCache } from '../cells/cell-cache.js';
import { StoreDamagedError } from '../cells/cell-codec.js';
import type { DiskSnapshot } from '../disk/disk-snapshot.js';
import { CellChecker } from './cells.js';
import type { CellCounts } from './cells.js';
import type { Faults } from './faults.js';

const CACHE_BYTES = 64 * MIB;

/** Checks all of a flushed state as it is on disk. Gives undefined if damage ends the check. */
export async function checkCells(
  snapshot: DiskSnapshot,
  faults: Faults,
  pacer: Pacer,
): Promise<CellCounts | undefined> {
  const cells = new CellCache(CACHE_BYTES).over(snapshot, snapshot.position.lsn);
  const checker = new CellChecker(cells, faults, pacer);
  try {
    for await (const batch of snapshot.storedCells()) {
      for (const [key] of batch.filter((cell) => !snapshot.finds(cell))) {
        faults.add('point-read', `a read of key ${key.toString('hex')} misses its newest value`);
      }
      await runTask(checker.checkAll(batch), pacer);
    }
    return checker.finish();
  } catch (error) {
    noteDamage(error, faults);
    return undefined;
  }
}

/** Any other error is thrown on. */
export function noteDamage(error: unknown, faults: Faults): void {
  if (!(error instanceof StoreDamagedError)) throw error;
  const kind = error.fault.startsWith('LevelDB') ? 'checksum' : 'flush-mark';
  faults.add(kind, `${error.fault}, so the store cannot be checked further`);
}

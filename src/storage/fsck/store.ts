import type { Pacer } from '../../base/pacer.js';
import { paced, runTask } from '../../base/task.js';
import { StoreDamagedError } from '../blocks/errors.js';
import type { FlushedState } from '../disk/flushed-state.js';
import { CellChecker } from './cells.js';
import type { CellCounts } from './cells.js';
import type { Faults } from './faults.js';

/** Checks all of a flushed state as it is on disk. Gives undefined if damage ends the check. */
export async function checkCells(
  state: FlushedState,
  faults: Faults,
  pacer: Pacer,
): Promise<CellCounts | undefined> {
  try {
    // The cache may have a sound copy of a block that is damaged on disk.
    for (const blocks = state.root.storedBlocks(); !blocks.next().done;) {
      if (pacer.due()) await pacer.pause();
    }
    const checker = new CellChecker(state, faults);
    await runTask(paced(checker.run(), pacer), pacer);
    return checker.counts;
  } catch (error) {
    noteDamage(error, faults);
    return undefined;
  }
}

/** Any other error is thrown on. */
export function noteDamage(error: unknown, faults: Faults): void {
  if (!(error instanceof StoreDamagedError)) throw error;
  const kind = /^(?:a flush|its root) /.test(error.fault) ? 'flush-mark' : 'checksum';
  faults.add(kind, `${error.fault}, so the store cannot be checked further`);
}

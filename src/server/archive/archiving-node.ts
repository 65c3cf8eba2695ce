import type { Logger } from '../../base/logger.js';
import type { Engine } from '../../engine/engine.js';
import type { NodeStorage } from '../../storage/node-storage.js';

/** What the parts of this module need of their node. */
export interface ArchivingNode {
  readonly engine: Engine;
  readonly logger: Logger;
  /** The term in which it leads, or undefined if it does not. A standalone node always leads, and gives 0. */
  leaderTerm(): number | undefined;
}

/** Until a cluster has formed, or a restored database is written to, its history has no name that will last. */
export function hasHistory(storage: NodeStorage): boolean {
  return storage.isOpen && storage.wal.isOpen && storage.store.applied.term > 0;
}

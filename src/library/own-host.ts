import { GraphDbError } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import { SILENT } from '../base/logger.js';
import { checkLocal } from '../base/locations.js';
import { Engine } from '../engine/engine.js';
import { LocalLog } from '../engine/write/local-log.js';
import { importPolicyOf } from '../interchange/load-csv/locations.js';
import { DataDirectory } from '../storage/directory/data-directory.js';
import { NodeStorage } from '../storage/node-storage.js';
import type { Host } from './source.js';
import type { DatabaseOptions } from './types.js';

/** Little of the WAL is kept, because without followers only the change feed reads old entries. */
const RETENTION_BYTES = 16 * MIB;

/** The host of a database that stands alone. */
export async function openOwnHost(path: string, options: DatabaseOptions): Promise<Host> {
  const { shards, cacheBudget: cacheBytes, noSync, readOnly, logger = SILENT } = options;
  const { workers, slowQueryMs, queryTimeoutMs = 0, idleTimeoutMs } = options;
  const importPolicy = importPolicyOf(options);
  checkLocal(path);
  if (readOnly) DataDirectory.checkExistsAt(path);
  const storage = await NodeStorage.open(path, {
    shards,
    cacheBytes,
    syncs: !noSync,
    retentionBytes: options.walRetention ?? RETENTION_BYTES,
    logger,
  });
  let engine: Engine;
  try {
    engine = new Engine(storage, await LocalLog.open(storage), {
      logger,
      workers,
      slowQueryMs,
      queryTimeoutMs,
      ...importPolicy,
    });
  } catch (error) {
    await storage.close();
    throw error;
  }
  if (!readOnly) engine.resumeIndexBuilds();
  const writing: Host['writing'] = async (write) => {
    if (readOnly) throw new GraphDbError('ReadOnly', 'The database was opened read-only.');
    return write();
  };
  return {
    engine,
    idleTimeoutMs,
    checkReadable: () => undefined,
    writing,
    compact: () => writing(() => storage.store.compact()),
    async close() {
      await engine.close();
      await storage.close();
      if (storage.failure) throw storage.failure;
    },
  };
}

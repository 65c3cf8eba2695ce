import { filesInManifest, MANIFEST_FILE } from '../../interchange/parquet/graph-tables.js';
import { readWhole } from '../../object-store/object-store.js';
import type { ObjectStore } from '../../object-store/object-store.js';

export const INDEXES_FILE = 'indexes.jsonl';

/**
 * Has `write` put an export into a folder. Then it removes what an earlier export left there and this one lacks,
 * or an import would take both. Files that no export wrote are left alone.
 */
export async function replaceExport(
  folder: ObjectStore,
  keys: readonly string[],
  write: () => Promise<void> | void,
): Promise<void> {
  const hasManifest = (await folder.sizeOf(MANIFEST_FILE)) !== undefined;
  const listed = hasManifest ? filesInManifest(String(await readWhole(folder, MANIFEST_FILE))) : [];
  await write();
  for (const key of [INDEXES_FILE, ...listed, ...(listed.length > 0 ? [MANIFEST_FILE] : [])])
    if (!keys.includes(key) && (await folder.sizeOf(key)) !== undefined) await folder.delete(key);
}

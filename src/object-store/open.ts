import { isUrl, parseS3Url } from '../base/locations.js';
import { FolderStore } from './folder-store.js';
import type { ObjectStore } from './object-store.js';

/** The signal ends every call that is under way. The S3 client is slow to load, so that waits until now. */
export async function openObjectStore(
  location: string,
  signal?: AbortSignal,
): Promise<ObjectStore> {
  if (!isUrl(location)) return new FolderStore(location, signal);
  const place = parseS3Url(location);
  return new (await import('./s3-store.js')).S3Store(place, signal);
}

export async function withObjectStore<Result>(
  location: string,
  signal: AbortSignal | undefined,
  work: (store: ObjectStore) => Promise<Result>,
): Promise<Result> {
  const store = await openObjectStore(location, signal);
  try {
    return await work(store);
  } finally {
    store.close();
  }
}

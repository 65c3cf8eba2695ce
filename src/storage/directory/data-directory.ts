import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably, TEMPORARY_SUFFIX } from '../../base/files.js';
import { counted } from '../../base/text.js';
import { LOCK_FOLDER, lockDirectory } from './directory-lock.js';
import type { StorePlace } from '../blocks/shards.js';
import { FORMAT_VERSION } from '../format.js';
import { directoryError, hasManifest, MANIFEST, readManifest, writeManifest } from './manifest.js';
import type { FoundManifest, Manifest, MemberState } from './manifest.js';

/** What a directory may hold and still count as empty. So may names that begin with a dot. */
const HARMLESS = new Set(['lost+found', LOCK_FOLDER, MANIFEST + TEMPORARY_SUFFIX]);

type Part =
  'wal' | 'commit' | 'store' | `store.${'incoming' | 'replaced' | 'old'}` | 'damaged' | 'spill';

/** A locked data directory, and the small file that says what it is. */
export class DataDirectory {
  private closing: Promise<void> | undefined;

  private constructor(
    readonly path: string,
    private current: Manifest,
    private readonly unlock: () => Promise<void>,
    /** The copy of the manifest that was found missing, damaged or behind. */
    readonly unsoundFile: string | undefined,
  ) {}

  /** Opens a data directory, or makes one where there is nothing yet. `shards` must be its own, if given. */
  static async open(path: string, shards?: number): Promise<DataDirectory> {
    let unlock: (() => Promise<void>) | undefined;
    try {
      // Checked before anything is made in it, and again once no other process can change it.
      findManifest(path);
      makeDirectoryDurably(path);
      unlock = await lockDirectory(path);
      if (!unlock) throw directoryError(path, 'is locked: it is already in use');
      const found = findManifest(path);
      const manifest = found?.manifest ?? {
        format: FORMAT_VERSION,
        shards: shards ?? 1,
        id: randomUUID(),
      };
      if (manifest.shards !== (shards ?? manifest.shards)) {
        const counts = `has ${counted(manifest.shards, 'shard')}, not ${shards!}`;
        throw directoryError(path, `${counts}. To change that, restore a backup with --shards`);
      }
      const directory = new DataDirectory(path, manifest, unlock, found?.unsoundFile);
      if (!found) directory.update({});
      // A crash can leave an empty file there. One that cannot be removed does no harm.
      await rm(directory.pathOf('spill'), { recursive: true, force: true }).catch(() => undefined);
      return directory;
    } catch (error) {
      await unlock?.();
      throw explain(error, path);
    }
  }

  static checkExistsAt(path: string): void {
    if (hasManifest(path)) return;
    throw directoryError(path, existsSync(path) ? 'holds no database' : 'does not exist');
  }

  get manifest(): Manifest {
    return this.current;
  }

  pathOf(part: Part): string {
    return join(this.path, part);
  }

  placeOf(part: 'store' | 'store.incoming'): StorePlace {
    return { path: this.pathOf(part), shards: this.current.shards };
  }

  async sizeBytes(parts: readonly Part[] = ['wal', 'store']): Promise<number> {
    let bytes = 0;
    for (const part of parts) {
      // Compaction removes files at any moment, and installing a snapshot removes folders.
      const names = await readdir(this.pathOf(part), { recursive: true }).catch(() => []);
      for (const name of names) {
        bytes += (await stat(join(this.pathOf(part), name)).catch(() => undefined))?.size ?? 0;
      }
    }
    return bytes;
  }

  /** Synced when it returns. */
  update(changes: Partial<Manifest>): void {
    const manifest = { ...this.current, ...changes, revision: (this.current.revision ?? 0) + 1 };
    writeManifest(this.path, manifest);
    this.current = manifest;
  }

  updateMember(changes: Partial<MemberState>): void {
    this.update({ member: { ...this.current.member!, ...changes } });
  }

  close(): Promise<void> {
    return (this.closing ??= this.unlock());
  }
}

/** Undefined if the directory is empty. */
function findManifest(path: string): FoundManifest | undefined {
  if (hasManifest(path)) return readManifest(path);
  const names = existsSync(path) ? readdirSync(path) : [];
  const stranger = names.find((name) => !HARMLESS.has(name) && !name.startsWith('.'));
  if (stranger === undefined) return undefined;
  const verdict = names.includes('wal') ? 'is damaged' : "is not one of graphdb-node's";
  throw directoryError(path, `${verdict}: it has ${stranger} but no ${MANIFEST}`);
}

function explain(error: unknown, path: string): GraphDbError {
  if (error instanceof GraphDbError) return error;
  const cause = error instanceof Error && error.cause ? error.cause : error;
  if (codeOf(cause) === 'ENOTDIR') return directoryError(path, 'is a file, or lies inside one');
  return directoryError(path, `cannot be used: ${messageOf(cause)}`);
}

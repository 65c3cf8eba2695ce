import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32c } from '@node-rs/crc32';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably, TEMPORARY_SUFFIX, writeFileDurably } from '../../base/files.js';
import { counted } from '../../base/text.js';
import type { MembersAt } from '../../election/log-metadata.js';
import type { HardState } from '../../election/types.js';
import { LOCK_FOLDER, lockDirectory } from './directory-lock.js';
import type { StorePlace } from '../blocks/shards.js';
import { FORMAT_VERSION } from '../format.js';

const MANIFEST = 'graphdb.json';
/** What a directory may hold and still count as empty. So may names that begin with a dot. */
const HARMLESS = new Set(['lost+found', LOCK_FOLDER, MANIFEST + TEMPORARY_SUFFIX]);

export interface MemberState {
  readonly nodeId: string;
  readonly state: HardState;
  /** The last change of members that is committed and synced, for when the store cannot tell. */
  readonly membership?: MembersAt | undefined;
}

export interface Manifest {
  readonly format: number;
  readonly shards: number;
  /** Random. It names a standalone database's history, as a cluster's ID names the cluster's. */
  readonly id: string;
  /** Present in the directory of a cluster's node. */
  readonly member?: MemberState | undefined;
  /** Whether the cluster has other voters, once the log has named its members. */
  readonly hasPeers?: boolean | undefined;
  /** An LSN at which the cluster had accounts. A store that is behind it must not let everyone in. */
  readonly accountsLsn?: number | undefined;
  /** Names the backup that it was restored from. The restored state is in term 0. */
  readonly seed?: string | undefined;
  /** Why the store must be replaced. */
  readonly damage?: string | undefined;
}

type Part = 'wal' | 'commit' | 'store' | `store.${'incoming' | 'replaced' | 'old'}` | 'damaged';

/** A locked data directory, and the small file that says what it is. */
export class DataDirectory {
  private closing: Promise<void> | undefined;

  private constructor(
    readonly path: string,
    private current: Manifest,
    private readonly unlock: () => Promise<void>,
  ) {}

  /** Opens a data directory, or makes one where there is nothing yet. `shards` must be its own, if given. */
  static async open(path: string, shards?: number): Promise<DataDirectory> {
    let unlock: (() => Promise<void>) | undefined;
    try {
      // Checked before anything is made in it, and again once no other process can change it.
      readManifest(path);
      makeDirectoryDurably(path);
      unlock = await lockDirectory(path);
      if (!unlock) throw directoryError(path, 'is locked: it is already in use');
      const found = readManifest(path);
      const manifest = found ?? { format: FORMAT_VERSION, shards: shards ?? 1, id: randomUUID() };
      if (manifest.shards !== (shards ?? manifest.shards)) {
        const counts = `has ${counted(manifest.shards, 'shard')}, not ${shards!}`;
        throw directoryError(path, `${counts}. To change that, restore a backup with --shards`);
      }
      const directory = new DataDirectory(path, manifest, unlock);
      if (!found) directory.update({});
      return directory;
    } catch (error) {
      await unlock?.();
      throw explain(error, path);
    }
  }

  static existsAt(path: string): boolean {
    return existsSync(join(path, MANIFEST));
  }

  static checkExistsAt(path: string): void {
    if (DataDirectory.existsAt(path)) return;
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
    const manifest = { ...this.current, ...changes };
    const contents = { ...manifest, checksum: crc32c(JSON.stringify(manifest)) };
    writeFileDurably(join(this.path, MANIFEST), `${JSON.stringify(contents, null, 2)}\n`);
    this.current = manifest;
  }

  updateMember(changes: Partial<MemberState>): void {
    this.update({ member: { ...this.current.member!, ...changes } });
  }

  close(): Promise<void> {
    return (this.closing ??= this.unlock());
  }
}

export function directoryError(path: string, fault: string): GraphDbError {
  return new GraphDbError('StorageError', `The data directory ${path} ${fault}.`);
}

function readManifest(path: string): Manifest | undefined {
  if (!DataDirectory.existsAt(path)) {
    const names = existsSync(path) ? readdirSync(path) : [];
    const stranger = names.find((name) => !HARMLESS.has(name) && !name.startsWith('.'));
    if (stranger === undefined) return undefined;
    throw directoryError(
      path,
      `is not one of graphdb-node's: it has ${stranger} but no ${MANIFEST}`,
    );
  }
  const text = readFileSync(join(path, MANIFEST), 'utf8');
  let contents: Partial<Manifest> & { checksum?: number };
  try {
    contents = { ...(JSON.parse(text) as object) };
  } catch {
    contents = {};
  }
  const { checksum, ...manifest } = contents;
  if (manifest.format !== undefined && manifest.format > FORMAT_VERSION) {
    const versions = `version ${manifest.format}, and this program reads versions 1 to ${FORMAT_VERSION}`;
    throw directoryError(path, `has format ${versions}`);
  }
  if (checksum !== crc32c(JSON.stringify(manifest))) {
    throw directoryError(path, `has a ${MANIFEST} that is damaged or was edited`);
  }
  return manifest as Manifest;
}

function explain(error: unknown, path: string): GraphDbError {
  if (error instanceof GraphDbError) return error;
  const cause = error instanceof Error && error.cause ? error.cause : error;
  if (codeOf(cause) === 'ENOTDIR') return directoryError(path, 'is a file, or lies inside one');
  return directoryError(path, `cannot be used: ${messageOf(cause)}`);
}

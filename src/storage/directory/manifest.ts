/**
 * The manifest says what a data directory is, and holds a member's vote. Nothing else could replace it,
 * so it is kept twice. Each copy has a checksum and a revision, and the newest sound one counts.
 */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32c } from '@node-rs/crc32';
import { codeOf, GraphDbError } from '../../base/errors.js';
import { writeFileDurably } from '../../base/files.js';
import type { MembersAt } from '../../election/log-metadata.js';
import type { HardState } from '../../election/types.js';
import { FORMAT_VERSION } from '../format.js';

export const MANIFEST = 'graphdb.json';
const COPY = 'graphdb.json.copy';

export interface MemberState {
  readonly nodeId: string;
  readonly state: HardState;
  /** The last change of members that is committed and synced, for when the store cannot tell. */
  readonly membership?: MembersAt | undefined;
}

export interface Manifest {
  readonly format: number;
  /** It rises with each change. Format 1 had none. */
  readonly revision?: number;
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

export interface FoundManifest {
  readonly manifest: Manifest;
  /** The copy that is missing, damaged or behind, if one is. */
  readonly unsoundFile: string | undefined;
}

export function hasManifest(directory: string): boolean {
  return [MANIFEST, COPY].some((name) => existsSync(join(directory, name)));
}

export function readManifest(directory: string): FoundManifest {
  const [first, second] = [readCopy(directory, MANIFEST), readCopy(directory, COPY)];
  const revisionOf = (copy: Manifest | undefined): number => (copy ? (copy.revision ?? 0) : -1);
  const lead = revisionOf(first) - revisionOf(second);
  const manifest = lead < 0 ? second : first;
  if (!manifest) throw directoryError(directory, `has a ${MANIFEST} that is damaged or was edited`);
  const isSound = lead === 0 || manifest.format === 1;
  return { manifest, unsoundFile: isSound ? undefined : lead < 0 ? MANIFEST : COPY };
}

/** Synced when it returns. A program of format 1 would not keep the second copy up to date. */
export function writeManifest(directory: string, manifest: Manifest): void {
  const contents = { ...manifest, checksum: crc32c(JSON.stringify(manifest)) };
  for (const name of manifest.format === 1 ? [MANIFEST] : [MANIFEST, COPY]) {
    writeFileDurably(join(directory, name), `${JSON.stringify(contents, null, 2)}\n`);
  }
}

export function directoryError(path: string, fault: string): GraphDbError {
  return new GraphDbError('StorageError', `The data directory ${path} ${fault}.`);
}

/** Undefined if it is missing or damaged. */
function readCopy(directory: string, name: string): Manifest | undefined {
  const { checksum, ...manifest } = readJson(join(directory, name));
  const isIntact = checksum === crc32c(JSON.stringify(manifest));
  // A later format may have another kind of checksum.
  if ((manifest.format ?? 0) > FORMAT_VERSION && (isIntact || name === MANIFEST)) {
    const versions = `version ${manifest.format!}, and this program reads versions 1 to ${FORMAT_VERSION}`;
    const doubt = isIntact ? '' : `. If no later program wrote it, ${name} is damaged`;
    throw directoryError(directory, `has format ${versions}${doubt}`);
  }
  return isIntact ? (manifest as Manifest) : undefined;
}

function readJson(path: string): Partial<Manifest> & { checksum?: number } {
  try {
    return { ...(JSON.parse(readFileSync(path, 'utf8')) as object) };
  } catch (error) {
    const isDamage = error instanceof SyntaxError || /^E(?:NOENT|IO)$/.test(String(codeOf(error)));
    if (isDamage) return {};
    throw error;
  }
}

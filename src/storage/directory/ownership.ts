import { randomUUID } from 'node:crypto';
import type { LogScan } from '../../wal/scan.js';
import type { DataDirectory } from './data-directory.js';
import { directoryError } from './manifest.js';

/**
 * Gives a directory to a cluster's node, or with no `nodeId` to a standalone database. It changes
 * hands only while it holds nothing, or nothing but a restored backup: otherwise two histories, or
 * two nodes' votes, would be mixed.
 */
export function claimDirectory(
  directory: DataDirectory,
  nodeId: string | undefined,
  log: LogScan,
): void {
  const { member, seed } = directory.manifest;
  if (member?.nodeId === nodeId) return;

  if (member?.state.cluster) {
    const remedy =
      nodeId === undefined
        ? 'Start it with --peers, or see `graphdb cluster recover`'
        : `It cannot be started as ${nodeId}: check --db and --node-id`;
    throw directoryError(directory.path, `belongs to the cluster node ${member.nodeId}. ${remedy}`);
  }
  const holdsWrites = seed === undefined ? log.last.lsn > 0 : log.last.term > 0;
  if (holdsWrites || log.damage) {
    const remedy = 'To make a cluster of it, use `graphdb backup` and `graphdb restore`';
    throw directoryError(directory.path, `holds a standalone database. ${remedy}`);
  }
  const state = { nonce: randomUUID(), cluster: null, term: 0, votedFor: null, recovering: true };
  directory.update({ member: nodeId === undefined ? undefined : { nodeId, state } });
}

import type { MetricTable } from '../engine/metric-table.js';
import type { Cluster } from './cluster.js';

// prettier-ignore
export const CLUSTER_METRICS: MetricTable<Cluster> = {
  term: ['The current term.', (c) => c.node.raft.context.term],
  is_leader: ['1 on the leader.', (c) => Number(c.node.leaderId === c.node.id)],
  has_leader: ['1 while a leader is known.', (c) => Number(c.node.leaderId !== undefined)],
  elections_total: ['Elections whose winner this node has seen.', (c) => c.monitor.leaderChanges],
  commit_lsn: ['The last entry that is known to be committed.', (c) => c.node.commitLsn],
  cluster_format: ['The format that every member is known to read.', (c) => c.node.format],
  snapshots_sent_total: ['Snapshots sent to followers.', (c) => c.node.server.snapshots.sent],
  snapshots_installed_total: ['Snapshots received and installed.', (c) => c.node.snapshotsInstalled],
  store_damaged: ['1 while the store is damaged and waits for a sound one.', (c) => Number(!!c.node.storage.damage)],
  store_repairs_total: ["Damaged stores that were replaced with the leader's.", (c) => c.repair.count],
};

/** Every counter and gauge, by its name without the `graphdb_` prefix. A counter's ends in `_total`. */
import type { Engine } from '../database/engine.js';
import type { Cluster } from '../replication/cluster.js';

export type MetricTable<Source> = Readonly<
  Record<string, readonly [help: string, read: (source: Source) => number]>
>;

// prettier-ignore
export const ENGINE_METRICS: MetricTable<Engine> = {
  queries_total: ['Cypher statements run.', (e) => e.metrics.queries],
  slow_queries_total: ['Statements that passed the slow-query threshold.', (e) => e.metrics.slowQueries],
  query_errors_total: ['Statements that failed.', (e) => e.metrics.queryErrors],
  cache_hits_total: ['Statements found in the plan cache.', (e) => e.queries.cacheStats().hits],
  cache_misses_total: ['Statements that had to be parsed.', (e) => e.queries.cacheStats().misses],
  nodes_created_total: ['Nodes created by writes that this node led.', (e) => e.metrics.nodesCreated],
  nodes_deleted_total: ['Nodes deleted by writes that this node led.', (e) => e.metrics.nodesDeleted],
  edges_created_total: ['Edges created by writes that this node led.', (e) => e.metrics.edgesCreated],
  edges_deleted_total: ['Edges deleted by writes that this node led.', (e) => e.metrics.edgesDeleted],
  index_lookups_total: ['Index seeks made by statements.', (e) => e.metrics.indexLookups],
  worker_queries_total: ['Long reads that were moved to a worker thread.', (e) => e.metrics.workerQueries],
  bloom_negatives_total: ['Always 0: edges are found by a seek, with no Bloom filter.', () => 0],
  queries_running: ['Statements that are running or streaming.', (e) => e.queries.running],
  nodes_current: ['Nodes in the graph.', (e) => e.latest.nodeCount()],
  edges_current: ['Edges in the graph.', (e) => e.latest.edgeCount()],
  node_cache_bytes_used: ['Memory of cached records and pages.', (e) => e.storage.store.cache.usedBytes],
  node_cache_budget_bytes: ['The budget of that cache.', (e) => e.storage.store.cache.budgetBytes],
  query_cache_entries: ['Statements in the plan cache.', (e) => e.queries.cacheStats().entries],
  query_cache_capacity: ['Statements that the plan cache can hold.', (e) => e.queries.cacheStats().capacity],
  wal_last_lsn: ['The last entry in the WAL.', (e) => e.storage.wal.lastLsn],
  applied_lsn: ['The last entry that reads see.', (e) => e.storage.appliedLsn],
  wal_bytes: ['The size of the WAL.', (e) => e.storage.wal.bytes],
  resident_memory_bytes: ['The memory of the process.', () => process.memoryUsage.rss()],
};

// prettier-ignore
export const CLUSTER_METRICS: MetricTable<Cluster> = {
  term: ['The current term.', (c) => c.node.raft.context.term],
  is_leader: ['1 on the leader.', (c) => Number(c.node.leaderId === c.node.id)],
  has_leader: ['1 while a leader is known.', (c) => Number(c.node.leaderId !== undefined)],
  elections_total: ['Elections whose winner this node has seen.', (c) => c.monitor.leaderChanges],
  commit_lsn: ['The last entry that is known to be committed.', (c) => c.node.commitLsn],
  snapshots_sent_total: ['Snapshots sent to followers.', (c) => c.node.server.snapshots.sent],
  snapshots_installed_total: ['Snapshots received and installed.', (c) => c.node.snapshotsInstalled],
};

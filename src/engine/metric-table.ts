/** Every counter and gauge, by its name without the `graphdb_` prefix. A counter's ends in `_total`. */
import type { Engine } from './engine.js';

export const METRIC_PREFIX = 'graphdb_';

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
  split_queries_total: ['Long reads whose scan was split among workers.', (e) => e.metrics.splitQueries],
  spilled_bytes_total: ['Bytes that statements have spilled to disk.', (e) => Number(e.spill.written[0])],
  spill_bytes: ['The spilled bytes that are on disk now.', (e) => Number(e.spill.used[0])],
  bloom_negatives_total: ['Calls of hasEdge that the Bloom filter answered.', (e) => e.metrics.bloomNegatives],
  bloom_filter_bytes: ['The memory of that filter.', (e) => e.storage.store.edgeFilter.bytes],
  transactions_open: ['Interactive transactions and snapshots that are open.', (e) => e.sessions.size],
  change_feeds_open: ['Change feeds that are open.', (e) => e.changes.slots.used],
  queries_running: ['Statements that are running or streaming.', (e) => e.queries.activity.size],
  nodes_current: ['Nodes in the graph.', (e) => e.latest.nodeCount()],
  edges_current: ['Edges in the graph.', (e) => e.latest.edgeCount()],
  node_cache_bytes_used: ['Memory of cached blocks.', (e) => e.storage.store.cache.usedBytes],
  node_cache_budget_bytes: ['The budget of that cache.', (e) => e.storage.store.cache.budgetBytes],
  query_cache_entries: ['Statements in the plan cache.', (e) => e.queries.cacheStats().entries],
  query_cache_capacity: ['Statements that the plan cache can hold.', (e) => e.queries.cacheStats().capacity],
  wal_last_lsn: ['The last entry in the WAL.', (e) => e.storage.wal.lastLsn],
  applied_lsn: ['The last entry that reads see.', (e) => e.storage.appliedLsn],
  wal_bytes: ['The size of the WAL.', (e) => e.storage.wal.bytes],
  store_damage_found_total: ['Times that a read or the scrub met damage.', (e) => e.storage.damageCount],
  scrub_bytes_total: ['Bytes that the scrub has verified.', (e) => e.storage.scrubbed.bytes],
  scrub_passes_total: ['Passes of the scrub that found the whole store sound.', (e) => e.storage.scrubbed.passes],
  resident_memory_bytes: ['The memory of the process.', () => process.memoryUsage.rss()],
};

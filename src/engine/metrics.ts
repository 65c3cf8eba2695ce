import type { WriteStats } from '../base/reports.js';

export type Timed = 'query' | 'commit' | 'sync';

/** What this node has done since it started. Writes are counted on the node that led them. */
export class Metrics {
  queries = 0;
  slowQueries = 0;
  queryErrors = 0;
  nodesCreated = 0;
  nodesDeleted = 0;
  edgesCreated = 0;
  edgesDeleted = 0;
  indexLookups = 0;
  workerQueries = 0;
  splitQueries = 0;
  bloomNegatives = 0;
  /** Told how long each timed thing took. Whoever exports the metrics sets it. */
  observe: (what: Timed, durationMs: number) => void = () => undefined;

  recordCommit(stats: WriteStats, durationMs: number): void {
    this.nodesCreated += stats.nodesCreated;
    this.nodesDeleted += stats.nodesDeleted;
    this.edgesCreated += stats.edgesCreated;
    this.edgesDeleted += stats.edgesDeleted;
    this.observe('commit', durationMs);
  }
}

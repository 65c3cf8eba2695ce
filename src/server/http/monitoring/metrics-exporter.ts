import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { GraphDbError } from '../../../base/errors.js';
import type { Engine } from '../../../engine/engine.js';
import { ENGINE_METRICS, METRIC_PREFIX as PREFIX } from '../../../engine/metric-table.js';
import type { MetricTable } from '../../../engine/metric-table.js';
import type { Timed } from '../../../engine/metrics.js';
import type { Cluster } from '../../../replication/cluster.js';
import { CLUSTER_METRICS } from '../../../replication/metric-table.js';
import type { Archives } from '../../archive/archives.js';
import { ARCHIVE_METRICS } from '../../archive/metric-table.js';
import { HTTP_METRICS, TLS_METRICS } from './metric-table.js';
import type { HttpMetricsSource } from './metric-table.js';

const BUCKETS_SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10];

/** A node's metrics, as Prometheus text and as one flat object. */
export class MetricsExporter {
  readonly registry = new Registry();

  constructor(
    engine: Engine,
    cluster: Cluster | undefined,
    archives: Archives,
    httpSource: HttpMetricsSource,
  ) {
    this.addTable(ENGINE_METRICS, engine);
    this.addTable(ARCHIVE_METRICS, archives);
    this.addTable(HTTP_METRICS, httpSource);
    const { certificates } = httpSource.security.trust;
    if (certificates) this.addTable(TLS_METRICS, certificates);
    const histograms: Record<Timed, Histogram> = {
      query: this.addHistogram('query_duration_seconds', 'The time that statements took.'),
      commit: this.addHistogram('commit_duration_seconds', 'The time from logging to applying.'),
      sync: this.addHistogram('wal_sync_duration_seconds', 'The time to write and sync a batch.'),
    };
    engine.metrics.observe = (what, durationMs) => histograms[what].observe(durationMs / 1000);
    if (cluster) {
      this.addTable(CLUSTER_METRICS, cluster);
      this.addFollowerLag(cluster);
    }
  }

  /** Each series under its name in the text form. Histograms give their sum and count. */
  async flat(): Promise<Map<string, number>> {
    const flat = new Map<string, number>();
    for (const { name, values } of await this.registry.getMetricsAsJSON()) {
      for (const series of values) {
        const {
          labels,
          value,
          metricName = name,
        } = series as typeof series & { metricName?: string };
        if (labels.le !== undefined) continue;
        flat.set(labels.peer === undefined ? metricName : `${name}{peer="${labels.peer}"}`, value);
      }
    }
    return flat;
  }

  private addTable<Source>(table: MetricTable<Source>, source: Source): void {
    for (const [suffix, [help, read]] of Object.entries(table)) {
      const collect = (): void => {
        try {
          const value = read(source);
          metric.reset();
          metric.inc(value);
        } catch (error) {
          // While a snapshot replaces the store, its counts keep their last values.
          if (!(error instanceof GraphDbError)) throw error;
        }
      };
      const settings = { name: PREFIX + suffix, help, registers: [this.registry], collect };
      const metric = suffix.endsWith('_total') ? new Counter(settings) : new Gauge(settings);
    }
  }

  private addHistogram(suffix: string, help: string): Histogram {
    const registers = [this.registry];
    return new Histogram({ name: PREFIX + suffix, help, buckets: BUCKETS_SECONDS, registers });
  }

  private addFollowerLag({ node }: Cluster): void {
    new Gauge({
      name: `${PREFIX}follower_lag_entries`,
      help: 'On the leader: how many of its entries each follower has not synced.',
      labelNames: ['peer'],
      registers: [this.registry],
      collect(): void {
        this.reset();
        for (const [peer, { matchLsn }] of node.raft.leader?.followers ?? []) {
          this.set({ peer }, node.storage.wal.lastLsn - matchLsn);
        }
      },
    });
  }
}

/** Rates and times over the whole cluster, worked out from the members' counters since the page was opened. */
import { useState } from 'react';
import { useCluster } from '../api/resources.js';
import type { Cluster } from '../api/resources.js';

export const WINDOW_MS = 3 * 60_000;

export interface Sample {
  readonly atMs: number;
  readonly statements: number;
  readonly commits: number;
  /** Means, which are absent if there was nothing to time. */
  readonly statementMs: number | undefined;
  readonly commitMs: number | undefined;
}

interface Readings {
  readonly cluster?: Cluster;
  readonly atMs: number;
  readonly samples: readonly Sample[];
}

export function useSamples(): readonly Sample[] {
  const { data: cluster, dataUpdatedAt: atMs } = useCluster();
  const [last, setLast] = useState<Readings>({ atMs: 0, samples: [] });
  if (cluster && atMs > last.atMs) {
    const kept = last.samples.filter((sample) => sample.atMs > atMs - WINDOW_MS);
    setLast({
      cluster,
      atMs,
      samples: last.cluster
        ? [...kept, sampleOf(last.cluster, cluster, atMs - last.atMs, atMs)]
        : [],
    });
  }
  return last.samples;
}

/** A member counts only if it was there both times, and its counters have not started again. */
function sampleOf(before: Cluster, after: Cluster, elapsedMs: number, atMs: number): Sample {
  const growth = (name: string): number =>
    after.nodes.reduce((sum, { node_id, metrics }) => {
      const old = before.nodes.find((node) => node.node_id === node_id)?.metrics;
      return sum + (old && metrics ? Math.max((metrics[name] ?? 0) - (old[name] ?? 0), 0) : 0);
    }, 0);
  const timed = (what: string): [rate: number, meanMs: number | undefined] => {
    const [count, seconds] = ['count', 'sum'].map((part) =>
      growth(`graphdb_${what}_duration_seconds_${part}`),
    );
    return [(1000 * count!) / elapsedMs, count ? (1000 * seconds!) / count : undefined];
  };
  const [[statements, statementMs], [commits, commitMs]] = [timed('query'), timed('commit')];
  return { atMs, statements, statementMs, commits, commitMs };
}

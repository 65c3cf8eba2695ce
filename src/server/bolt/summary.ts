/** What a driver is told after a statement's last row. */
import type { PlanDescription, WriteStats } from '../../base/reports.js';
import type { Statement } from '../../cypher/index.js';
import type { QueryResult } from '../../engine/query/query-result.js';
import { float } from '../../values/value.js';
import type { Metadata } from './protocol.js';

export type Summary = Pick<QueryResult, 'stats' | 'plan'>;

const COUNTERS: Readonly<Record<keyof WriteStats, string>> = {
  nodesCreated: 'nodes-created',
  nodesDeleted: 'nodes-deleted',
  edgesCreated: 'relationships-created',
  edgesDeleted: 'relationships-deleted',
  labelsSet: 'labels-added',
  labelsRemoved: 'labels-removed',
  propsSet: 'properties-set',
  indexesAdded: 'indexes-added',
  indexesRemoved: 'indexes-removed',
  constraintsAdded: 'constraints-added',
  constraintsRemoved: 'constraints-removed',
};

export function summaryOf(statement: Statement, { stats, plan }: Summary): Metadata {
  const { type, mode } = statement;
  return {
    type,
    stats: stats && countersOf(stats),
    [mode === 'profile' ? 'profile' : 'plan']: plan && planOf(plan),
  };
}

function countersOf(stats: WriteStats): Metadata {
  const counts = Object.entries(COUNTERS)
    .map(([ours, theirs]) => [theirs, stats[ours as keyof WriteStats]] as const)
    .filter(([, count]) => count > 0);
  return { ...Object.fromEntries(counts), 'contains-updates': counts.length > 0 };
}

/** Drivers want `dbHits` in a profile. It is not counted here. */
function planOf({
  operator,
  details,
  estimatedRows,
  children,
  rows,
  timeMs,
}: PlanDescription): Metadata {
  return {
    operatorType: operator,
    identifiers: [],
    args: { Details: details, EstimatedRows: float(estimatedRows) },
    children: children.map(planOf),
    ...(timeMs !== undefined && { rows, time: Math.round(timeMs * 1e6), dbHits: 0 }),
  };
}

/** `graphdb-node`: the embedded library. What this file exports is the package's public API. */
export { GraphDbError, ReadOnlyReplicaError } from './base/errors.js';
export type { ErrorCode } from './base/errors.js';
export { formatPlan } from './base/reports.js';
export type { PlanDescription, WriteStats } from './base/reports.js';
export type { ConcurrentOptions, ConcurrentTask } from './library/concurrent.js';
export { Database } from './library/database.js';
export type { Graph } from './library/graph.js';
export type { GraphView } from './library/graph-view.js';
export type { QueryBuilder, QueryResult } from './library/query-builder.js';
export type { Snapshot, Transaction } from './library/sessions.js';
export type { PreparedQuery } from './library/statements.js';
export type * from './library/types.js';
export type { Point } from './values/point.js';
export type * from './values/public-types.js';
export type { Duration } from './values/temporal/duration.js';
export type { Moment } from './values/temporal/moment.js';

/** The embedded library. What this file exports is the package's public API. */
export { GraphDbError } from './base/errors.js';
export type { ErrorCode } from './base/errors.js';
export type { PlanDescription } from './cypher/index.js';
export { Database } from './database/database.js';
export type { CypherOptions, CypherResult, DatabaseOptions } from './database/database.js';
export type { WriteStats } from './graph/transaction.js';
export type {
  PlainEdge as Edge,
  PlainNode as Node,
  PlainPath as Path,
  PlainValue as Value,
  Props,
} from './values/plain.js';
export type { Duration } from './values/temporal/duration.js';
export type { Moment } from './values/temporal/moment.js';

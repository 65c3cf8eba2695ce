/** `graphdb-node/client`: a client of the HTTP API. It loads no native module. */
export { GraphDbError } from '../base/errors.js';
export type { ErrorCode } from '../base/errors.js';
export { formatPlan } from '../base/reports.js';
export type { PlanDescription, WriteStats } from '../base/reports.js';
export type * from '../values/public-types.js';
export { Client } from './client.js';
export type { ClientOptions, FeedOptions, ReadOptions, WriteOptions } from './types.js';

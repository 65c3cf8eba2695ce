/** The plain types under the names that the library and the client export. */
export type { Change, ChangeOptions, Commit } from './change-types.js';
export type {
  BatchOptions,
  CallOptions,
  CypherResult,
  EdgePage,
  NewEdge,
  NodePage,
  PageOptions,
  PlainEdge as Edge,
  PlainNode as Node,
  PlainPath as Path,
  PlainValue as Value,
  Props,
  Stats,
} from './plain-types.js';

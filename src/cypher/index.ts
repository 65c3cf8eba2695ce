/**
 * The Cypher engine. This module owns the language, from a statement's text to its rows:
 *
 *   syntax/     text -> tokens -> syntax tree
 *   semantics/  names -> slots, and every error that is certain before a run
 *   planner/    patterns -> steps, with barriers between reads and writes
 *   runtime/    steps -> closures that pass batches of rows
 *   functions/  the tables of operators, functions and aggregates
 *
 * It reads a `GraphReader` and writes through a `Transaction`. Committing is the caller's job.
 */
export { QueryEngine, type CacheStats } from './engine.js';
export type { QueryRegistry, QueryRun, RunningStatement, Statement } from './statement.js';

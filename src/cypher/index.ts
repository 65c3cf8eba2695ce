/**
 * The Cypher engine. This module owns the language, from a statement's text to its rows. Read
 * `engine.ts` first, which parses, binds and caches, and then `statement.ts`, which plans and runs.
 * Each phase has a folder, and the file named here introduces it:
 *
 *   syntax/parser.ts       text -> tokens -> syntax tree (`Query`)
 *   semantics/binder.ts    names -> slots of a row, and compile-time errors (`BoundQuery`)
 *   planner/planner.ts     clauses -> steps, in the cheapest order found (`Plan`)
 *   runtime/pipeline.ts    steps -> operators that pass batches of columns (`Pipeline`)
 *   functions/catalog.ts   the tables of operators, functions and aggregates
 *   procedures/            what CALL can run
 *   commands/              the statements about the schema and about running transactions
 *
 * Callers see three types: a `QueryEngine` prepares a `Statement`, and running that gives a
 * `QueryRun`. They can rely on these invariants:
 *
 * - A statement holds nothing of any one run, so concurrent runs can share it.
 * - A run reads a `GraphReader` and writes through a `Transaction`. It never commits: that is the
 *   caller's job.
 * - Long work in every phase is a `Task`, a generator that yields when the `Pacer` says that its
 *   time slice is over. So a statement can be cancelled, and does not block the event loop.
 * - What cannot pause, or holds memory, has a bound in `limits.ts`.
 */
export { QueryEngine, type CacheStats } from './engine.js';
export type { QueryRegistry, QueryRun, RunningStatement, Statement } from './statement.js';
export type * from './host.js';

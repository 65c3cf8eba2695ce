/** The choices that change only how fast a statement runs. Tests vary them, and expect the same rows. */
import { MIB } from '../base/limits.js';

export const MAX_BATCH_ROWS = 1024;

export const OPTIMISATIONS = [
  'multiplicities',
  'intersection',
  'zone maps',
  'batched subqueries',
  'late projection',
  'sampling',
  'trail pruning',
  'index unions',
  'merge tables',
  'similarity pruning',
] as const;

export type Optimisation = (typeof OPTIMISATIONS)[number];

export interface Tuning {
  /** The most rows that one step hands to the next at a time. */
  readonly batchRows: number;
  /** A step uses typed loops and the store's tables once it has been given this many rows. */
  readonly bulkRows: number;
  /** Sorts, groups and DISTINCT spill to disk once a run holds this much, or less with a small heap. */
  readonly spillBytes: number;
  readonly disabled: ReadonlySet<Optimisation>;
}

export const DEFAULT_TUNING: Tuning = {
  batchRows: MAX_BATCH_ROWS,
  bulkRows: 48,
  spillBytes: 256 * MIB,
  disabled: new Set(),
};

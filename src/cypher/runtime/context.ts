import type { Pacer } from '../../base/pacer.js';
import type { ValueSet } from '../../values/compare.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type { Environment } from '../functions/builtin.js';
import type { Profile } from '../planner/describe.js';
import type { PlanStep } from '../planner/plan.js';
import type { Source } from '../syntax/source.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import type { Memory } from './memory.js';

/**
 * A value for each slot of the statement, null until it is filled. A row belongs to the step that
 * it was handed to. A step that gives several rows for one copies it for each.
 */
export type Row = Value[];

/** The rows of one side of a hash join. `keys` numbers the keys, as `buckets` is indexed. */
export interface JoinTable {
  readonly keys: ValueSet;
  readonly buckets: ValueList[][];
}

/** All that differs between two runs of one plan. */
export interface Context extends Environment {
  readonly source: Source;
  readonly params: ValueMap;
  readonly pacer: Pacer;
  readonly memory: Memory;
  readonly joinTables: Map<PlanStep, JoinTable>;
  /** The tentative predicates that have raised an error for some row. */
  readonly failedEarly: Set<BoundExpression>;
  readonly batchRows: number;
  readonly profile: Profile | undefined;
}

import type { Pacer } from '../../base/pacer.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { Environment } from '../functions/operation.js';
import type { Profile } from '../planner/describe.js';
import type { Source } from '../syntax/source.js';
import type { Memory } from './memory.js';

/**
 * A value for each slot of the statement, null until it is filled. A row belongs to the step that
 * it was handed to. A step that gives several rows for one copies it for each.
 */
export type Row = Value[];

/** All that differs between two runs of one plan. */
export interface Context extends Environment {
  readonly source: Source;
  readonly params: ValueMap;
  readonly pacer: Pacer;
  readonly memory: Memory;
  readonly batchRows: number;
  readonly profile: Profile | undefined;
}

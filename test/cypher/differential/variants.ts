/** The ways in which the engine runs each query. */
import { QueryEngine } from '../../../src/cypher/index.js';
import { OPTIMISATIONS } from '../../../src/cypher/tuning.js';
import type { Tuning } from '../../../src/cypher/tuning.js';

export interface Variant {
  name: string;
  /** What goes before the query's text. */
  prefix: string;
  engine: QueryEngine;
}

const variant = (name: string, tuning: Partial<Tuning> = {}, prefix = ''): Variant => ({
  name,
  prefix,
  engine: new QueryEngine([], tuning),
});

/** The graphs are small, so most variants force the typed loops on them. */
export function variantsOf(): Variant[] {
  return [
    variant('default'),
    variant('literal', { bulkRows: Infinity }, 'CYPHER planner=literal '),
    variant('profiled, typed loops', { bulkRows: 0 }, 'PROFILE '),
    variant('no typed loops', { bulkRows: Infinity }),
    variant('batches of 3', { batchRows: 3, bulkRows: 2 }),
    variant('spilling', { batchRows: 4, bulkRows: 2, spillBytes: 600 }),
    ...OPTIMISATIONS.map((name) =>
      variant(`no ${name}`, { bulkRows: 0, disabled: new Set([name]) }),
    ),
  ];
}

/** The ways in which the engine runs each query. */
import { QueryEngine } from '../../../src/cypher/index.js';

export interface Variant {
  name: string;
  /** What goes before the query's text. */
  prefix: string;
  engine: QueryEngine;
}

export function variantsOf(): Variant[] {
  return [
    { name: 'default', prefix: '', engine: new QueryEngine() },
    { name: 'literal', prefix: 'CYPHER planner=literal ', engine: new QueryEngine() },
    { name: 'profiled', prefix: 'PROFILE ', engine: new QueryEngine() },
  ];
}

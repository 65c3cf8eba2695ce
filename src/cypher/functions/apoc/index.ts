/** The functions of Neo4j's APOC library that we have. None reaches files, the network or the system. */
import type { Builtin } from '../builtin.js';
import { DATE_FUNCTIONS } from './dates.js';
import { META_FUNCTIONS } from './meta.js';
import { UTIL_FUNCTIONS } from './util.js';

export const APOC_FUNCTIONS: Record<string, Builtin> = {
  ...DATE_FUNCTIONS,
  ...META_FUNCTIONS,
  ...UTIL_FUNCTIONS,
};

/** The functions of Neo4j's APOC library that we have. None reaches files, the network or the system. */
import type { Builtin } from '../builtin.js';
import { COLLECTION_FUNCTIONS } from './collections.js';
import { CONVERT_FUNCTIONS } from './convert.js';
import { DATE_FUNCTIONS } from './dates.js';
import { MAP_FUNCTIONS } from './maps.js';
import { META_FUNCTIONS } from './meta.js';
import { TEXT_PATTERN_FUNCTIONS } from './text-patterns.js';
import { TEXT_FUNCTIONS } from './text.js';
import { UTIL_FUNCTIONS } from './util.js';

export const APOC_FUNCTIONS: Record<string, Builtin> = {
  ...COLLECTION_FUNCTIONS,
  ...CONVERT_FUNCTIONS,
  ...DATE_FUNCTIONS,
  ...MAP_FUNCTIONS,
  ...META_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...TEXT_PATTERN_FUNCTIONS,
  ...UTIL_FUNCTIONS,
};

/** The procedures of Neo4j's APOC library that we have. None reaches files, the network or the system. */
import type { Procedure } from '../procedure.js';
import { CREATE_PROCEDURES } from './create.js';
import { MERGE_PROCEDURES } from './merge.js';
import { META_GRAPH_PROCEDURES } from './meta-graph.js';
import { META_PROCEDURES } from './meta.js';
import { PATH_PROCEDURES } from './paths.js';
import { PERIODIC_ITERATE } from './periodic.js';
import { MERGE_NODES } from './refactor.js';
import { SCHEMA_PROCEDURES } from './schema.js';
import { TYPE_PROPERTY_PROCEDURES } from './type-properties.js';
import { UTIL_PROCEDURES } from './util.js';

export const APOC_PROCEDURES: readonly Procedure[] = [
  ...CREATE_PROCEDURES,
  ...MERGE_PROCEDURES,
  ...META_PROCEDURES,
  ...META_GRAPH_PROCEDURES,
  MERGE_NODES,
  ...PATH_PROCEDURES,
  PERIODIC_ITERATE,
  ...SCHEMA_PROCEDURES,
  ...TYPE_PROPERTY_PROCEDURES,
  ...UTIL_PROCEDURES,
].sort((a, b) => (a.name < b.name ? -1 : 1));

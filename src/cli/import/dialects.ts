/** Schema statements as the dumps of Memgraph and of Neo4j before version 4 write them, in today's Cypher. */
import { cypherName } from '../../base/text.js';

const NAME = '(?:`(?:[^`]|``)+`|[\\p{L}\\p{N}_$]+)';
const INDEX = new RegExp(
  `^(CREATE|DROP)\\s+(EDGE\\s+|POINT\\s+)?INDEX\\s+ON\\s*:\\s*(${NAME})\\s*(?:\\(([^]+)\\))?$`,
  'iu',
);
const CONSTRAINT = new RegExp(
  `^(CREATE|DROP)\\s+CONSTRAINT\\s+ON\\s*\\(\\s*(${NAME})\\s*:\\s*(${NAME})\\s*\\)\\s*ASSERT\\s+([^]+)$`,
  'iu',
);
const NAMES = new RegExp(NAME, 'gu');

/** Gives any other statement as it is, and undefined for one that has no effect here. */
export function modernized(statement: string): string | undefined {
  if (statement.length > 65_536) return statement;
  const [, verb, kind = '', label, list] = INDEX.exec(statement) ?? [];
  if (label === undefined) return modernConstraint(statement);
  // Every label and type has its set, and needs no index.
  if (list === undefined) return undefined;
  const [keys, type] = [list.match(NAMES) ?? [], kind.trim().toUpperCase()];
  const prefix = { '': '', EDGE: 'range:', POINT: 'point:' }[type]!;
  if (verb!.toUpperCase() === 'DROP')
    return `DROP INDEX ${defaultName(prefix, label, keys)} IF EXISTS`;
  const pattern = type === 'EDGE' ? `()-[n:${label}]-()` : `(n:${label})`;
  const properties = keys.map((key) => `n.${key}`).join(', ');
  return `CREATE ${type === 'POINT' ? 'POINT ' : ''}INDEX IF NOT EXISTS FOR ${pattern} ON (${properties})`;
}

function modernConstraint(statement: string): string {
  const [, verb, variable, label, demand] = CONSTRAINT.exec(statement) ?? [];
  if (demand === undefined) return statement;
  const [, required] = /^EXISTS\s*\(([^]+)\)$/i.exec(demand) ?? [];
  const [, subjects, uniqueness] =
    /^\(?([^]+?)\)?\s(IS\s+(?:UNIQUE|NODE\s+KEY))$/i.exec(demand) ?? [];
  if (verb!.toUpperCase() === 'DROP') {
    const keys = subjects?.match(NAMES)?.filter((_, i) => i % 2 === 1);
    if (!keys || !/UNIQUE/i.test(uniqueness!)) return statement;
    return `DROP CONSTRAINT ${defaultName('unique:', label!, keys)} IF EXISTS`;
  }
  const requirement = required
    ? `${required} IS NOT NULL`
    : subjects
      ? `(${subjects}) ${uniqueness!}`
      : demand;
  return `CREATE CONSTRAINT IF NOT EXISTS FOR (${variable!}:${label!}) REQUIRE ${requirement}`;
}

/** The name that the database gives to an index that is made without one. */
function defaultName(prefix: string, label: string, keys: readonly string[]): string {
  const bare = (name: string): string =>
    name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name;
  return cypherName(`${prefix}${bare(label)}.${keys.map(bare).join()}`);
}

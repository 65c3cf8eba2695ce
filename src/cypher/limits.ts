import { GraphDbError } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';

/** The bounds on one statement. `docs/cypher.md` lists them for users. */
export const QUERY_LIMITS = {
  textLength: { max: 16 * MIB, of: 'characters in a statement' },
  tokens: { max: 4_000_000, of: 'words and symbols in a statement' },
  /** The deepest expression allowed takes about half of Node's default stack. */
  nesting: { max: 300, of: 'levels of nesting in an expression' },
  matchElements: { max: 1000, of: 'nodes and relationships in one MATCH or MERGE' },
  operators: { max: 200_000, of: 'operators in a plan' },
  /** An operator that copies or holds rows may hold one with a slot for every variable. */
  planCells: { max: 32_000_000, of: 'variables times reading operators in a plan' },
  /** A plan's description nests one level for each operator. */
  describedOperators: { max: 500, of: 'operators in a plan shown by EXPLAIN or PROFILE' },
  listItems: { max: 4_000_000, of: 'items in a list' },
  stringLength: { max: 16 * MIB, of: 'characters in a string' },
  patternSize: { max: 10_000, of: 'characters in a regular expression, with repeats written out' },
  matchWork: { max: 4_000_000, of: "for a regular expression's size times the length of its text" },
  splitWork: {
    max: 32_000_000,
    of: "for the length of a list's delimiters times that of the text",
  },
  convertedItems: {
    max: 250_000,
    of: 'items converted in one call. A list comprehension takes more',
  },
  apocItems: { max: 250_000, of: 'items in a list or map that an APOC function works through' },
  apocTextLength: { max: MIB, of: 'characters in text that an APOC function works through' },
  apocKeyLength: { max: 10_000, of: 'characters in a key or a filter for APOC' },
  distanceWork: { max: 16_000_000, of: 'for the product of the lengths of two compared texts' },
  findWork: {
    max: 64_000_000,
    of: "for a regular expression's size times the characters read to find all its matches",
  },
  surveyed: { max: 250_000, of: 'properties and patterns in a description of the graph' },
  normalizedLength: { max: MIB, of: 'characters in text to normalize' },
  combiningMarks: { max: 256, of: 'combining marks in a row in text to normalize' },
  valueDepth: { max: LIMITS.valueDepth, of: 'levels of lists and maps in a value' },
  valueBytes: { max: 128 * MIB, of: 'bytes in one value' },
  memoryBytes: { max: 512 * MIB, of: 'bytes of memory held by a statement' },
  spilledBytes: { max: 8192 * MIB, of: 'bytes that a statement has on disk' },
} as const;

export type LimitName = keyof typeof QUERY_LIMITS;

export function limitExceeded(name: LimitName): GraphDbError {
  const { max, of } = QUERY_LIMITS[name];
  return new GraphDbError('LimitExceeded', `The limit is ${max.toLocaleString('en-US')} ${of}.`);
}

export function checkLimit(name: LimitName, amount: number): void {
  if (amount > QUERY_LIMITS[name].max) throw limitExceeded(name);
}

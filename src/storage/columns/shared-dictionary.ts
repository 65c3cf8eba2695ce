import type { Value } from '../../values/value.js';

/** Codes fit into 16 bits. */
const MAX_ENTRIES = 2 ** 16;
const MAX_LENGTH = 128;
const ENTRY_BYTES = 72;
const MAX_NAMES = 1024;

/** A dictionary lives for as long as a column has its codes. */
const DICTIONARIES = new WeakMap<object, Map<string, WeakRef<SharedDictionary>>>();

/**
 * Codes for the short strings and booleans of one property, which all of its groups use. So a query can
 * test or group a value once, however many groups have it. It only grows, and code 0 is null.
 */
export class SharedDictionary {
  readonly entries: Value[] = [null];
  weight = 0;
  private readonly codes = new Map<Value, number>();

  /** -1 if the value is of another kind, or there is no room for it. */
  codeOf(value: Value): number {
    const isShort = typeof value === 'string' && value.length <= MAX_LENGTH;
    if (!isShort && typeof value !== 'boolean') return -1;
    const known = this.codes.get(value);
    if (known !== undefined || this.entries.length === MAX_ENTRIES) return known ?? -1;
    this.codes.set(value, this.entries.length);
    this.weight += ENTRY_BYTES + (isShort ? value.length : 0);
    return this.entries.push(value) - 1;
  }
}

/** The dictionary of one property, among the columns in one cache. */
export function dictionaryOf(cache: object, name: string): SharedDictionary {
  let byName = DICTIONARIES.get(cache);
  if (!byName || byName.size > MAX_NAMES)
    DICTIONARIES.set(cache, (byName = new Map() as NonNullable<typeof byName>));
  let dictionary = byName.get(name)?.deref();
  if (!dictionary) byName.set(name, new WeakRef((dictionary = new SharedDictionary())));
  return dictionary;
}

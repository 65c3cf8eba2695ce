const MAX_NAMES = 10_000;
const MAX_NAME_LENGTH = 64;
const names = new Map<string, string>();

/** One shared copy of a label or a key: records then take less memory, and compare by address. */
export function interned(name: string): string {
  let shared = names.get(name);
  if (shared !== undefined || name.length > MAX_NAME_LENGTH) return shared ?? name;
  if (names.size === MAX_NAMES) names.clear();
  // A property key is V8's own unique copy, and no slice of a larger string.
  shared = Object.keys({ [name]: null })[0]!;
  names.set(shared, shared);
  return shared;
}

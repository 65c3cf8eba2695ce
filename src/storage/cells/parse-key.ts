/** What a key in the directory stands for. Only those who go through the whole store need to ask. */
import { ACCOUNTS_KEY, COUNTER_KEYS, FORMAT_KEY, MEMBERS_KEY, SCHEMA_KEY } from './keys.js';
import { groupKeyOf, NUMBER_BYTES, NUMBERED_KINDS, numbersIn, recordKey } from './keys.js';
import type { GroupKey, SetAddress } from './keys.js';

/** A capital letter is a set of which there is only one, so its key has no ID. */
const SETS_BY_LETTER = {
  l: ['labelSet', 1],
  t: ['typeSet', 1],
  x: ['index', 2],
  w: ['wideIndex', 4],
  N: ['allNodes', 1],
  E: ['allEdges', 1],
  R: ['receipts', 2],
  P: ['propertyKeys', 1],
} as const;

/** A page of a paged set. `id` is the token or index that the set belongs to, or else 0. */
export interface PageKey {
  readonly kind: 'page';
  readonly of: (typeof SETS_BY_LETTER)[keyof typeof SETS_BY_LETTER][0];
  readonly set: SetAddress;
  readonly id: number;
  readonly page: number;
}

export type ParsedKey =
  | PageKey
  | { readonly kind: 'partition'; readonly group: GroupKey }
  | { readonly kind: 'largeRecord'; readonly record: number }
  /** `groups` is the root of the set of its groups. */
  | { readonly kind: 'bitmap'; readonly groups: PageKey; readonly group: number }
  | { readonly kind: 'tokenName'; readonly id: number }
  | { readonly kind: 'vector' | 'links'; readonly indexId: number; readonly id: number }
  | { readonly kind: 'segmentList'; readonly indexId: number }
  | {
      readonly kind: 'segmentPart';
      readonly indexId: number;
      readonly segment: number;
      readonly part: number;
    }
  | { readonly kind: 'token'; readonly name: string }
  | { readonly kind: 'schema' | 'members' | 'accounts' | 'counter' | 'tally' | 'receipt' };

/** Undefined if it is none of the layout's. */
export function parseKey(key: string): ParsedKey | undefined {
  const letter = key.charAt(0);
  if (key === SCHEMA_KEY) return { kind: 'schema' };
  if (key === MEMBERS_KEY) return { kind: 'members' };
  if (key === ACCOUNTS_KEY) return { kind: 'accounts' };
  if ([FORMAT_KEY, ...Object.values(COUNTER_KEYS)].includes(key)) return { kind: 'counter' };
  if ('dfghS'.includes(letter)) return { kind: 'tally' };
  if (letter === 'r') return { kind: 'receipt' };
  if (letter === 'k') {
    return { kind: 'token', name: Buffer.from(key, 'latin1').toString('utf16le', 1) };
  }
  if (letter === 'b') {
    const record = recordKey(key[1] === 'n' ? 'node' : 'edge', numbersIn(key, 2)[0] ?? 0);
    return { kind: 'largeRecord', record };
  }
  if (letter === 'B') {
    const groups = parsePageKey(key.slice(1, -NUMBER_BYTES));
    return groups && { kind: 'bitmap', groups, group: numbersIn(key.slice(-NUMBER_BYTES), 0)[0]! };
  }
  const [first, second, third] = numbersIn(key, 1);
  if (first === undefined) return parsePageKey(key);
  const numbered = NUMBERED_KINDS.findIndex((kind) => kind.startsWith(letter));
  if (numbered >= 0) return { kind: 'partition', group: groupKeyOf(4 * first + numbered) };
  if (letter === 'K') return { kind: 'tokenName', id: first };
  if (letter === 'z') return { kind: 'segmentList', indexId: first };
  if (letter === 'y' && third !== undefined)
    return { kind: 'segmentPart', indexId: first, segment: second!, part: third };
  if ((letter === 'v' || letter === 'u') && second !== undefined) {
    return { kind: letter === 'v' ? 'vector' : 'links', indexId: first, id: second };
  }
  return parsePageKey(key);
}

function parsePageKey(key: string): PageKey | undefined {
  const letter = key.charAt(0);
  if (!(letter in SETS_BY_LETTER) || (key.length - 1) % NUMBER_BYTES !== 0) return undefined;
  const [of, width] = SETS_BY_LETTER[letter as keyof typeof SETS_BY_LETTER];
  const hasId = letter !== letter.toUpperCase();
  const [id, page, extra] = [...(hasId ? [] : [0]), ...numbersIn(key, 1)];
  if (id === undefined || page === 0 || extra !== undefined) return undefined;
  const set = { root: key.slice(0, hasId ? 1 + NUMBER_BYTES : 1), width };
  return { kind: 'page', of, set, id, page: page ?? 0 };
}

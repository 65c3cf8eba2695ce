/**
 * The key layout. The store is a map from keys to cells, and every read is a point read.
 *
 * On disk a key is one letter for its kind and then its parts, numbers as six big-endian bytes. In
 * memory it is a string of those bytes, except that the four kinds which traversals read are packed
 * into a number, which is cheaper to make and to hash.
 */
import { interned } from '../../base/interning.js';
import { LIMITS } from '../../base/limits.js';

export type CellKey = number | string;

export type Direction = 'out' | 'in';

/** The sets of a node's edges that a hop in each direction reads. */
export const SIDES = { out: ['out'], in: ['in'], both: ['out', 'in'] } as const;

/** Where a paged set lives, and how many parts each of its entries has. */
export interface SetAddress {
  readonly root: CellKey;
  readonly width: number;
}

const NUMBERED_KINDS = ['n', 'e', 'o', 'i'] as const;
const NUMBER_BYTES = 6;
const ID_LIMIT = 2 ** (8 * NUMBER_BYTES);

/** A string that was a key before has its hash already, and is found in a map by its address. */
const REMEMBERED_KEYS = 4096;
const tokenKeys = new Map<string, string>();
const extensions = new Array<{ prefix: CellKey; number: number; key: string } | undefined>(
  REMEMBERED_KEYS,
).fill(undefined);

/** Keys that describe the flushes themselves and are no part of the graph begin with this. */
export const FLUSH_KEY_PREFIX = '!';

export const SCHEMA_KEY = 's';
export const MEMBERS_KEY = 'm';
export const ACCOUNTS_KEY = 'a';
export const COUNTER_KEYS = { node: 'cn', edge: 'ce', token: 'ct', index: 'cx' } as const;

/** Entries are `[node ID]`. */
export const ALL_NODES: SetAddress = { root: 'N', width: 1 };
/** Entries are `[edge ID]`. */
export const ALL_EDGES: SetAddress = { root: 'E', width: 1 };
/** Entries are `[expiry time, request key]`. */
export const RECEIPTS_BY_EXPIRY: SetAddress = { root: 'R', width: 2 };

/** Entries are `[name]`. A name stays once it has been used. */
export const PROPERTY_KEYS: SetAddress = { root: 'P', width: 1 };

export function nodeKey(id: number): CellKey {
  return id * 4;
}

export function edgeKey(id: number): CellKey {
  return id * 4 + 1;
}

/** Entries are `[type token, neighbour ID, edge ID]`. */
export function adjacency(node: number, direction: Direction): SetAddress {
  return { root: node * 4 + (direction === 'out' ? 2 : 3), width: 3 };
}

/** Entries are `[node ID]`. */
export function nodesWithLabel(token: number): SetAddress {
  return { root: extended('l', token), width: 1 };
}

/** Entries are `[edge ID]`. */
export function edgesOfType(token: number): SetAddress {
  return { root: extended('t', token), width: 1 };
}

/** Entries are `[index key, node ID]`. In a vector index the key stands for the node's level. */
export function indexEntries(indexId: number): SetAddress {
  return { root: extended('x', indexId), width: 2 };
}

/** Entries are `[word, node ID, its count, the node's words]`, or `[Z-order key, node ID, x, y]`. */
export function wideEntries(indexId: number): SetAddress {
  return { root: extended('w', indexId), width: 4 };
}

/** Holds a node's vector, as a vector index has it. */
export function vectorKey(indexId: number, node: number): CellKey {
  return extended(extended('v', indexId), node);
}

/** Holds a node's neighbours in a vector index. */
export function linksKey(indexId: number, node: number): CellKey {
  return extended(extended('u', indexId), node);
}

/** Page 0 of a set is its root. */
export function pageKey(set: SetAddress, page: number): CellKey {
  return page === 0 ? set.root : extended(set.root, page);
}

/** Holds the token of a label or an edge type. */
export function tokenKey(name: string): CellKey {
  let key = tokenKeys.get(name);
  if (key === undefined) {
    if (tokenKeys.size === REMEMBERED_KEYS) tokenKeys.clear();
    key = `k${Buffer.from(name, 'utf16le').toString('latin1')}`;
    if (name.length <= LIMITS.nameLength) tokenKeys.set(interned(name), key);
  }
  return key;
}

/** Holds the label or edge type that a token stands for. */
export function tokenNameKey(token: number): CellKey {
  return extended('K', token);
}

/** Holds how many edges of a type leave, or enter, the nodes with a label. Absent for none. */
export function edgeTallyKey(labelToken: number, typeToken: number, direction: Direction): CellKey {
  return extended(extended(direction === 'out' ? 'f' : 'g', labelToken), typeToken);
}

/** Holds how many different keys a range index has, or how many nodes a full-text index. Absent for none. */
export function distinctTallyKey(indexId: number): CellKey {
  return extended('d', indexId);
}

/** Holds how many words the nodes of a full-text index have together. Absent for none. */
export function wordTallyKey(indexId: number): CellKey {
  return extended('h', indexId);
}

export function receiptKey(requestKey: string): CellKey {
  return `r${requestKey}`;
}

export function isValidId(id: number): boolean {
  return Number.isInteger(id) && id > 0 && id < ID_LIMIT;
}

export function keyBytes(key: CellKey): Buffer {
  if (typeof key === 'string') return Buffer.from(key, 'latin1');
  const bytes = Buffer.allocUnsafe(1 + NUMBER_BYTES);
  bytes[0] = NUMBERED_KINDS[key % 4]!.charCodeAt(0);
  bytes.writeUIntBE(Math.floor(key / 4), 1, NUMBER_BYTES);
  return bytes;
}

/**
 * The shard that holds a key. A node's record and its edge sets go by its ID, and other keys by their
 * last byte. An edge goes by its source, so without that the answer is undefined.
 */
export function shardOf(key: Buffer, shards: number, source?: number): number | undefined {
  if (shards === 1) return 0;
  const kind = String.fromCharCode(key[0]!);
  if (kind === 'e') return source === undefined ? undefined : source % shards;
  return ('noi'.includes(kind) ? key.readUIntBE(1, NUMBER_BYTES) : key.at(-1)!) % shards;
}

/** A page of a set. `id` is the node, token or index that the set belongs to, or else 0. */
export interface SetKey {
  readonly kind: (typeof SETS_BY_LETTER)[keyof typeof SETS_BY_LETTER];
  readonly id: number;
  readonly page: number;
}

export type ParsedKey =
  | SetKey
  | { readonly kind: 'node' | 'edge' | 'tokenName'; readonly id: number }
  | { readonly kind: 'vector' | 'links'; readonly indexId: number; readonly id: number }
  | { readonly kind: 'token'; readonly name: string }
  | { readonly kind: 'schema' | 'members' | 'accounts' | 'counter' | 'tally' | 'receipt' };

const RECORDS_BY_LETTER = { n: 'node', e: 'edge', K: 'tokenName' } as const;
/** A capital letter is a set of which there is only one, so its key has no ID. */
const SETS_BY_LETTER = {
  o: 'out',
  i: 'in',
  l: 'labelSet',
  t: 'typeSet',
  x: 'index',
  w: 'wideIndex',
  N: 'allNodes',
  E: 'allEdges',
  R: 'receipts',
  P: 'propertyKeys',
} as const;

/** What a key on disk stands for, or undefined if it is none of the layout's. */
export function parseKey(bytes: Buffer): ParsedKey | undefined {
  const text = bytes.toString('latin1');
  const letter = text.charAt(0);
  if (text === SCHEMA_KEY) return { kind: 'schema' };
  if (text === MEMBERS_KEY) return { kind: 'members' };
  if (text === ACCOUNTS_KEY) return { kind: 'accounts' };
  if (Object.values<string>(COUNTER_KEYS).includes(text)) return { kind: 'counter' };
  if ('dfgh'.includes(letter)) return { kind: 'tally' };
  if (letter === 'r') return { kind: 'receipt' };
  if (letter === 'k') return { kind: 'token', name: bytes.toString('utf16le', 1) };

  const count = (bytes.length - 1) / NUMBER_BYTES;
  if (!Number.isInteger(count)) return undefined;
  const numbers = Array.from({ length: count }, (_, i) =>
    bytes.readUIntBE(1 + i * NUMBER_BYTES, NUMBER_BYTES),
  );
  if (letter in RECORDS_BY_LETTER && count === 1) {
    return { kind: RECORDS_BY_LETTER[letter as keyof typeof RECORDS_BY_LETTER], id: numbers[0]! };
  }
  if ((letter === 'v' || letter === 'u') && count === 2)
    return { kind: letter === 'v' ? 'vector' : 'links', indexId: numbers[0]!, id: numbers[1]! };
  const [id, page, extra] = letter === letter.toUpperCase() ? [0, ...numbers] : numbers;
  if (!(letter in SETS_BY_LETTER) || id === undefined) return undefined;
  if (page === 0 || extra !== undefined) return undefined;
  return { kind: SETS_BY_LETTER[letter as keyof typeof SETS_BY_LETTER], id, page: page ?? 0 };
}

/** A key with one more number. */
function extended(prefix: CellKey, number: number): string {
  const seed =
    typeof prefix === 'number'
      ? prefix
      : prefix.charCodeAt(0) * 37 + prefix.charCodeAt(prefix.length - 1);
  const slot = (Math.imul(seed, 1031) + number) & (REMEMBERED_KEYS - 1);
  const known = extensions[slot];
  if (known?.number === number && known.prefix === prefix) return known.key;
  const key = keyText(prefix) + numberPart(number);
  extensions[slot] = { prefix, number, key };
  return key;
}

function keyText(key: CellKey): string {
  return typeof key === 'string' ? key : NUMBERED_KINDS[key % 4]! + numberPart(Math.floor(key / 4));
}

function numberPart(value: number): string {
  const high = Math.floor(value / 2 ** 24);
  const low = value % 2 ** 24;
  // prettier-ignore
  return String.fromCharCode(
    high >> 16, (high >> 8) & 0xff, high & 0xff,
    low >> 16, (low >> 8) & 0xff, low & 0xff,
  );
}

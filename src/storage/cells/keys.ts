/**
 * The keys of cells. Most are strings with one byte in each character: a letter for the kind, and then
 * its parts, numbers as six big-endian bytes. The directory has those cells under the same strings.
 *
 * The keys of a node, an edge and a node's edges are numbers, which are cheaper to make and to hash.
 * These are stored by _group_ of IDs, under the keys that `disk/partitions.ts` makes.
 */
import { interned } from '../../base/interning.js';
import { LIMITS } from '../../base/limits.js';

export type CellKey = number | string;
/** Made like a numbered key, with the number of a group in place of an ID. */
export type GroupKey = number;

/** So many IDs in a row form a group. */
export const GROUP_SIZE = 2048;

export type Direction = 'out' | 'in';

/** The sets of a node's edges that a hop in each direction reads. */
export const SIDES = { out: ['out'], in: ['in'], both: ['out', 'in'] } as const;

/** Where a paged set lives, and how many parts each of its entries has. */
export interface SetAddress {
  readonly root: string;
  readonly width: number;
}

/** Where a set of IDs lives. It has a bitmap for each group in which it has an ID. */
export interface IdSetAddress {
  /** Entries are `[group]`. */
  readonly groups: SetAddress;
  readonly sizeKey: string;
  readonly bitmapPrefix: string;
}

/** A numbered key is four times the ID, plus the position of its kind here. */
export const NUMBERED_KINDS = ['node', 'edge', 'out', 'in'] as const;
export type NumberedKind = (typeof NUMBERED_KINDS)[number];

export const NUMBER_BYTES = 6;
const ID_LIMIT = 2 ** (8 * NUMBER_BYTES);

/** A string that was a key before has its hash already, and is found in a map by its address. */
const REMEMBERED_KEYS = 4096;
const tokenKeys = new Map<string, string>();
const extensions = new Array<{ prefix: string; number: number; key: string } | undefined>(
  REMEMBERED_KEYS,
).fill(undefined);
const idSets = new Map<string, IdSetAddress>();

/** Holds the format that every member of a cluster can read. Absent for 1. */
export const FORMAT_KEY = 'F';
export const SCHEMA_KEY = 's';
export const MEMBERS_KEY = 'm';
export const ACCOUNTS_KEY = 'a';
export const COUNTER_KEYS = { node: 'cn', edge: 'ce', token: 'ct', index: 'cx' } as const;

export const ALL_NODES = idSetAt('N');
export const ALL_EDGES = idSetAt('E');
/** Entries are `[expiry time, request key]`. */
export const RECEIPTS_BY_EXPIRY: SetAddress = { root: 'R', width: 2 };

/** Entries are `[name]`. A name stays once it has been used. */
export const PROPERTY_KEYS: SetAddress = { root: 'P', width: 1 };

export function nodeKey(id: number): number {
  return id * 4;
}

export function edgeKey(id: number): number {
  return id * 4 + 1;
}

export function recordKey(kind: 'node' | 'edge', id: number): number {
  return kind === 'node' ? nodeKey(id) : edgeKey(id);
}

/** No cell has this key. It names a node's edges among what a transaction has read or changed. */
export function adjacencyKey(node: number, direction: Direction): number {
  return node * 4 + (direction === 'out' ? 2 : 3);
}

export function kindOf(key: number): NumberedKind {
  return NUMBERED_KINDS[key & 3]!;
}

export function idOf(key: number): number {
  return Math.floor(key / 4);
}

export function groupOf(id: number): number {
  return Math.floor(id / GROUP_SIZE);
}

export function groupKeyOf(key: number): GroupKey {
  return Math.floor(key / (4 * GROUP_SIZE)) * 4 + (key & 3);
}

/** The key of the same kind as a group's, for an ID in it. */
export function keyIn(group: GroupKey, id: number): number {
  return id * 4 + (group & 3);
}

export function firstIdOf(group: GroupKey): number {
  return idOf(group) * GROUP_SIZE;
}

/** Holds all properties of a record that is too large for the columns. Only a flush writes it. */
export function largeRecordKey(key: number): string {
  return `b${kindOf(key).charAt(0)}${numberPart(idOf(key))}`;
}

export function nodesWithLabel(token: number): IdSetAddress {
  return idSetAt(extended('l', token));
}

export function edgesOfType(token: number): IdSetAddress {
  return idSetAt(extended('t', token));
}

export function bitmapKey({ bitmapPrefix }: IdSetAddress, group: number): string {
  return extended(bitmapPrefix, group);
}

/** Entries are `[index key, node ID]`. In a vector index of format 1 the key stands for the node's level. */
export function indexEntries(indexId: number): SetAddress {
  return { root: extended('x', indexId), width: 2 };
}

/** Entries are `[Z-order key, node ID, x, y]`, or in format 1 `[word, node ID, its count, the node's words]`. */
export function wideEntries(indexId: number): SetAddress {
  return { root: extended('w', indexId), width: 4 };
}

/** Holds the list of an index's segments. */
export function segmentListKey(indexId: number): string {
  return extended('z', indexId);
}

export function segmentPartKey(indexId: number, segment: number, part: number): string {
  return extended(extended(extended('y', indexId), segment), part);
}

/** Holds a node's vector, as a vector index of format 1 has it. */
export function vectorKey(indexId: number, node: number): string {
  return extended(extended('v', indexId), node);
}

/** Holds a node's neighbours in a vector index of format 1. */
export function linksKey(indexId: number, node: number): string {
  return extended(extended('u', indexId), node);
}

/** Page 0 of a set is its root. */
export function pageKey(set: SetAddress, page: number): string {
  return page === 0 ? set.root : extended(set.root, page);
}

/** Holds the token of a label or an edge type. */
export function tokenKey(name: string): string {
  let key = tokenKeys.get(name);
  if (key === undefined) {
    if (tokenKeys.size === REMEMBERED_KEYS) tokenKeys.clear();
    key = `k${Buffer.from(name, 'utf16le').toString('latin1')}`;
    if (name.length <= LIMITS.nameLength) tokenKeys.set(interned(name), key);
  }
  return key;
}

/** Holds the label or edge type that a token stands for. */
export function tokenNameKey(token: number): string {
  return extended('K', token);
}

/** Holds how many edges of a type leave, or enter, the nodes with a label. Absent for none. */
export function edgeTallyKey(labelToken: number, typeToken: number, direction: Direction): string {
  return extended(extended(direction === 'out' ? 'f' : 'g', labelToken), typeToken);
}

/** Holds how many different keys a range index has, or how many nodes a full-text index of format 1. Absent for none. */
export function distinctTallyKey(indexId: number): string {
  return extended('d', indexId);
}

/** Holds how many words the nodes of a full-text index of format 1 have together. Absent for none. */
export function wordTallyKey(indexId: number): string {
  return extended('h', indexId);
}

export function receiptKey(requestKey: string): string {
  return `r${requestKey}`;
}

export function isValidId(id: number): boolean {
  return Number.isInteger(id) && id > 0 && id < ID_LIMIT;
}

/** A key as messages show it. */
export function hexOf(key: string): string {
  return Buffer.from(key, 'latin1').toString('hex');
}

export function idSetAt(root: string): IdSetAddress {
  let set = idSets.get(root);
  if (!set) {
    if (idSets.size === REMEMBERED_KEYS) idSets.clear();
    set = { groups: { root, width: 1 }, sizeKey: `S${root}`, bitmapPrefix: `B${root}` };
    idSets.set(root, set);
  }
  return set;
}

/** A key with one more number. */
function extended(prefix: string, number: number): string {
  const { length } = prefix;
  const seed = prefix.charCodeAt(0) * 37 + prefix.charCodeAt(length - 1) * 11 + length;
  const slot = (Math.imul(seed, 1031) + number) & (REMEMBERED_KEYS - 1);
  const known = extensions[slot];
  if (known?.number === number && known.prefix === prefix) return known.key;
  const key = prefix + numberPart(number);
  extensions[slot] = { prefix, number, key };
  return key;
}

export function numberPart(value: number): string {
  const high = Math.floor(value / 2 ** 24);
  const low = value % 2 ** 24;
  // prettier-ignore
  return String.fromCharCode(
    high >> 16, (high >> 8) & 0xff, high & 0xff,
    low >> 16, (low >> 8) & 0xff, low & 0xff,
  );
}

/** The numbers that a key has from an offset on. */
export function numbersIn(key: string, offset: number): number[] {
  const numbers: number[] = [];
  for (; offset + NUMBER_BYTES <= key.length; offset += NUMBER_BYTES) {
    let number = 0;
    for (let i = 0; i < NUMBER_BYTES; i++) number = 256 * number + key.charCodeAt(offset + i);
    numbers.push(number);
  }
  return numbers;
}

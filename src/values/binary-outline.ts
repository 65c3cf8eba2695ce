/**
 * A look at a binary value from outside before it is decoded. The decoder trusts its input: it
 * allocates whatever a header claims, and obeys extensions that we never write.
 */
import { TAG } from './binary.js';

/** What a map adds to the count of a value's parts, since it takes far more memory than a number. */
const MAP_PARTS = 4;
/** The bytes after the first, for nil, the booleans, a float and each integer. */
// prettier-ignore
const SCALAR_BYTES = new Map([
  [0xc0, 0], [0xc2, 0], [0xc3, 0], [0xcb, 8],
  [0xcc, 1], [0xcd, 2], [0xce, 4], [0xcf, 8], [0xd0, 1], [0xd1, 2], [0xd2, 4], [0xd3, 8],
]);
/** What a first byte begins, and the bytes in which its length follows. */
// prettier-ignore
const SIZED = new Map<number, readonly ['tagged' | 'string' | 'list' | 'map', number]>([
  [0xc4, ['tagged', 1]], [0xc5, ['tagged', 2]], [0xc6, ['tagged', 4]],
  [0xd9, ['string', 1]], [0xda, ['string', 2]], [0xdb, ['string', 4]],
  [0xdc, ['list', 2]], [0xdd, ['list', 4]], [0xde, ['map', 2]], [0xdf, ['map', 4]],
]);
/** A moment's or a duration's fields. */
const TEMPORAL_PARTS = 4;

/**
 * Throws a `RangeError` unless the bytes use only the forms in which properties are written, and
 * their lists and maps claim at most `mostParts` items. It is then safe to try decoding them.
 */
export function checkOutline(bytes: Buffer, mostParts: number): void {
  let parts = 0;
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at++]!;
    if (first < 0x80 || first >= 0xe0) continue;
    if (first < 0x90) parts += MAP_PARTS + (first & 15);
    else if (first < 0xa0) parts += first & 15;
    else if (first < 0xc0) at += first & 31;
    else if (SCALAR_BYTES.has(first)) at += SCALAR_BYTES.get(first)!;
    else {
      const [form, width] = SIZED.get(first) ?? refuse();
      const length = bytes.readUIntBE(at, width);
      at += width;
      if (form === 'tagged')
        parts += partsOfTagged(bytes.subarray(at, at + length), mostParts - parts);
      if (form === 'list' || form === 'map') parts += length + (form === 'map' ? MAP_PARTS : 0);
      else at += length;
    }
    if (parts > mostParts) throw new RangeError('a value has too many parts');
  }
}

function partsOfTagged(bytes: Buffer, partsLeft: number): number {
  const [tag] = bytes;
  if (tag === TAG.node || tag === TAG.edge || tag === TAG.path) refuse();
  if (tag !== TAG.moment && tag !== TAG.duration) return 0;
  checkOutline(bytes.subarray(1), Math.min(partsLeft, TEMPORAL_PARTS));
  return TEMPORAL_PARTS;
}

function refuse(): never {
  throw new RangeError('a value is in a form that no property has');
}

/** Reads PackStream. No size in it is believed beyond the bytes that are there, and nothing recurses. */
import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { Bytes } from '../../values/bytes.js';
import { float, integer } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import { ProtocolError } from './protocol.js';
import { valueOf } from './structures.js';

/** The message and its map of parameters add levels of nesting around the values. */
const MAX_DEPTH = LIMITS.valueDepth + 3;

export interface RequestMessage {
  readonly tag: number;
  readonly fields: ValueList;
}

/** A list, map or structure whose items are still being read. */
class Container {
  private key: string | undefined;

  constructor(
    /** A map's keys count as items. */
    public missing: number,
    readonly items: Value[] | Map<string, Value>,
    readonly tag?: number,
  ) {}

  add(item: Value): void {
    const { items } = this;
    this.missing--;
    if (Array.isArray(items)) items.push(item);
    else if (this.missing % 2 === 0) items.set(this.key!, item);
    else if (typeof item === 'string') this.key = item;
    else throw new ProtocolError("A map's key is no string.");
  }

  finish(): Value {
    return this.tag === undefined ? this.items : valueOf(this.tag, this.items as ValueList);
  }
}

export function* readRequest(bytes: Buffer, pacer: Pacer): Task<RequestMessage> {
  const reader = new Reader(bytes);
  const message = reader.next();
  if (!(message instanceof Container) || message.tag === undefined)
    throw new ProtocolError('A message must be a structure.');
  const open = [message];
  let containers = 0;
  for (let top = message; top !== message || top.missing > 0; top = open.at(-1)!) {
    if (top.missing === 0) {
      open.pop();
      open.at(-1)!.add(top.finish());
      continue;
    }
    const item = reader.next();
    if (!(item instanceof Container)) top.add(item);
    else if (open.push(item) > MAX_DEPTH)
      throw new ProtocolError(`A value is nested more than ${LIMITS.valueDepth} deep.`);
    else if (++containers > LIMITS.boltContainers)
      throw new ProtocolError(`A message has more than ${LIMITS.boltContainers} lists and maps.`);
    if (pacer.due(top.tag === undefined ? 1 : 4)) yield;
  }
  if (!reader.isAtEnd) throw new ProtocolError('A message goes on after its last field.');
  return { tag: message.tag, fields: message.items as ValueList };
}

class Reader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.at === this.bytes.length;
  }

  next(): Value | Container {
    const { bytes } = this;
    const marker = bytes[this.take(1)]!;
    if (marker < 0x80) return marker;
    if (marker >= 0xf0) return marker - 0x100;
    if (marker < 0x90) return this.string(marker & 0xf);
    if (marker < 0xa0) return new Container(marker & 0xf, []);
    if (marker < 0xb0) return new Container(2 * (marker & 0xf), new Map());
    if (marker < 0xc0) return new Container(marker & 0xf, [], bytes[this.take(1)]);
    if (marker === 0xc0) return null;
    if (marker === 0xc1) return float(bytes.readDoubleBE(this.take(8)));
    if (marker < 0xc4) return marker === 0xc3;
    if (marker === 0xcb) return integer(bytes.readBigInt64BE(this.take(8)))!;

    // The remaining markers come in groups of three, for a size of one, two or four bytes.
    const width = 1 << (marker & 3);
    const kind = width < 8 ? marker & ~3 : 0;
    if (kind === 0xc8) return bytes.readIntBE(this.take(width), width);
    const size = (): number => bytes.readUIntBE(this.take(width), width);
    if (kind === 0xcc) return new Bytes(bytes.toString('latin1', this.take(size()), this.at));
    if (kind === 0xd0) return this.string(size());
    if (kind === 0xd4) return new Container(size(), []);
    if (kind === 0xd8) return new Container(2 * size(), new Map());
    throw new ProtocolError(`0x${marker.toString(16)} begins no value of PackStream.`);
  }

  private string(length: number): string {
    const start = this.take(length);
    const text = this.bytes.toString('utf8', start, this.at);
    if (!text.includes('\ufffd') || isUtf8(this.bytes.subarray(start, this.at))) return text;
    throw new ProtocolError('A string is not valid UTF-8.');
  }

  /** Moves past some bytes, and gives where they begin. */
  private take(length: number): number {
    if (length > this.bytes.length - this.at)
      throw new ProtocolError('A message ends in the middle of a value.');
    return (this.at += length) - length;
  }
}

/** On the wire a message is chunks, each after its length in two bytes, and then an empty one. */

const MAX_CHUNK_BYTES = 0xffff;
/** An empty chunk between messages means nothing, and shows that its sender is alive. */
export const NOOP = Buffer.alloc(2);

export function chunked(message: Buffer): Buffer {
  const chunks = Math.ceil(message.length / MAX_CHUNK_BYTES);
  const bytes = Buffer.allocUnsafe(message.length + 2 * chunks + 2);
  let at = 0;
  for (let start = 0; start < message.length; start += MAX_CHUNK_BYTES) {
    const end = Math.min(start + MAX_CHUNK_BYTES, message.length);
    at = bytes.writeUInt16BE(end - start, at);
    at += message.copy(bytes, at, start, end);
  }
  bytes.writeUInt16BE(0, at);
  return bytes;
}

/** Joins chunks into messages. It copies, so that tiny chunks cost no more memory than large ones. */
export class Dechunker {
  /** The number of bytes received of the message that is not yet whole. */
  length = 0;
  private message = Buffer.alloc(0);
  private missing = 0;
  /** The first byte of a length whose second has not come. */
  private high: number | undefined;

  get isMidway(): boolean {
    return this.length > 0 || this.missing > 0 || this.high !== undefined;
  }

  /** Empty messages keep a connection alive, and are passed over. */
  *add(data: Buffer): Generator<Buffer, void> {
    for (let at = 0; at < data.length;) {
      if (this.missing > 0) {
        at += this.append(data, at, Math.min(this.missing, data.length - at));
      } else if (this.high === undefined) {
        this.high = data[at++];
      } else {
        this.missing = 256 * this.high + data[at++]!;
        this.high = undefined;
        if (this.missing > 0 || this.length === 0) continue;
        const whole = this.message.subarray(0, this.length);
        [this.message, this.length] = [Buffer.alloc(0), 0];
        yield whole;
      }
    }
  }

  private append(data: Buffer, start: number, count: number): number {
    const { message, length } = this;
    if (length + count > message.length) {
      this.message = Buffer.allocUnsafe(Math.max(length + count, 2 * message.length));
      message.copy(this.message, 0, 0, length);
    }
    this.length += data.copy(this.message, length, start, start + count);
    this.missing -= count;
    return count;
  }
}

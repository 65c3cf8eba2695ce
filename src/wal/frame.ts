/** A frame is `4-byte length | body | 4-byte CRC-32C`. The CRC covers the length: zeros are no frame. */
import { crc32c } from '@node-rs/crc32';

export const LENGTH_BYTES = 4;
export const FRAME_OVERHEAD_BYTES = 8;

/** Fills in the length and CRC of a frame whose body is already in place. */
export function sealFrame(frame: Buffer): Buffer {
  const crcOffset = frame.length - 4;
  frame.writeUInt32BE(frame.length - FRAME_OVERHEAD_BYTES);
  frame.writeUInt32BE(crc32c(frame.subarray(0, crcOffset)), crcOffset);
  return frame;
}

export function frameOf(body: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(body.length + FRAME_OVERHEAD_BYTES);
  frame.set(body, LENGTH_BYTES);
  return sealFrame(frame);
}

export function bodyOf(frame: Buffer): Buffer {
  return frame.subarray(LENGTH_BYTES, -4);
}

/** The size that the frame at `offset` claims to have, or undefined if its length is cut off. */
export function frameSizeAt(bytes: Buffer, offset: number): number | undefined {
  if (offset + LENGTH_BYTES > bytes.length) return undefined;
  return bytes.readUInt32BE(offset) + FRAME_OVERHEAD_BYTES;
}

/** The frame at `offset`, or undefined if it is cut off or fails its CRC. */
export function frameAt(bytes: Buffer, offset: number): Buffer | undefined {
  const end = offset + (frameSizeAt(bytes, offset) ?? Infinity);
  if (end > bytes.length) return undefined;
  const intact = bytes.readUInt32BE(end - 4) === crc32c(bytes.subarray(offset, end - 4));
  return intact ? bytes.subarray(offset, end) : undefined;
}

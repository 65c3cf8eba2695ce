import { LIMITS } from '../base/limits.js';
import { frameAt, frameSizeAt, LENGTH_BYTES } from './frame.js';

/** Above the largest entry, and the largest batch of cells in a snapshot. */
const MAX_FRAME_BYTES = 2 * LIMITS.transactionBytes;

/** Finds the frames in a stream of bytes that is cut at arbitrary places. */
export class FrameAssembler {
  private pieces: Buffer[] = [];
  private heldBytes = 0;
  private neededBytes = LENGTH_BYTES;

  /** Whether the stream so far ends between two frames. */
  get isBetweenFrames(): boolean {
    return this.heldBytes === 0;
  }

  /** The frames that these bytes complete, or undefined if one of them is damaged. */
  push(piece: Buffer): Buffer[] | undefined {
    if (piece.length > 0) this.pieces.push(piece);
    this.heldBytes += piece.length;
    if (this.heldBytes < this.neededBytes) return [];

    const bytes = this.pieces.length === 1 ? piece : Buffer.concat(this.pieces);
    const frames: Buffer[] = [];
    let offset = 0;
    for (let frame; (frame = frameAt(bytes, offset)); offset += frame.length) frames.push(frame);

    this.heldBytes = bytes.length - offset;
    this.pieces = this.heldBytes > 0 ? [bytes.subarray(offset)] : [];
    this.neededBytes = frameSizeAt(bytes, offset) ?? LENGTH_BYTES;
    const isDamaged = this.neededBytes <= this.heldBytes || this.neededBytes > MAX_FRAME_BYTES;
    return isDamaged ? undefined : frames;
  }
}

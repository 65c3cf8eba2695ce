/**
 * Writes the segments of a vector index. Each vector is rotated, and stored as its _residual_: its
 * difference from the centre of its segment. The direction of that is kept in two quantised forms. The
 * _coarse_ code has one bit for each component, as in RaBitQ (Gao and Long, 2024), and the _fine_ one a byte.
 *
 * Part 0 has the centre and the coarse codes, and the others have the fine ones. `docs/storage.md` gives
 * their bytes, and `estimator.ts` tells distances from them.
 */
import { crc32c } from '@node-rs/crc32';
import { KIB } from '../../../base/limits.js';
import { chargeSteps } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { asBuffer } from '../../../values/binary.js';
import type { Edge, Node } from '../../../values/value.js';
import { directionOf } from '../../../values/vectors.js';
import type { Similarity } from '../../../values/vectors.js';
import { ByteCell } from '../../cells/cell.js';
import { ByteReader, ByteWriter } from '../../encoding.js';
import { vectorOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import type { Document, EncodedSegment, SegmentCodec } from '../segments/codec.js';
import { LANES } from './kernels.js';
import { rotate, widthOf } from './rotation.js';

/** A search prepares its vector for each centre. For fewer vectors than this, that would not pay. */
const CENTRED_SIZE = 64;
/** A fine code is followed by two 32-bit floats: the size of its steps, and the length of its error. */
export const FINE_TRAILER_BYTES = 8;
const FINE_PAGE_BYTES = 16 * KIB;
const FINE_STEPS = 127;

const NO_FLOATS = new Float64Array(0);

type Vector = readonly number[];

/** Part 0 of a segment. */
export interface CoarseCodes {
  /** Undefined if it is the origin. */
  readonly centre: Float64Array | undefined;
  /** The length of each residual. */
  readonly lengths: Float64Array;
  /**
   * The secant and the tangent of the angle between each residual and its code, read as a vector of 1 and -1.
   * The segment stores the cosine, which is the code's _alignment_.
   */
  readonly gains: Float32Array;
  readonly spreads: Float32Array;
  /** For each `LANES` vectors, for each eight components, a byte of each vector. A set bit is positive. */
  readonly codes: Uint8Array;
}

export class VectorCodec implements SegmentCodec<Vector> {
  /** A document weighs its width. The kernels have room for the coarse codes of a full segment. */
  readonly fullWeight = 2 ** 21;
  private floats = NO_FLOATS;

  constructor(private readonly index: IndexOf<'VECTOR'>) {}

  documentOf(record: Node | Edge): Document<Vector> | undefined {
    const content = vectorOf(this.index, record);
    if (!content) return undefined;
    chargeSteps(content.length >> 8);
    return { id: record.id, space: content.length, weight: widthOf(content.length), content };
  }

  fingerprintOf(content: Vector): number {
    if (this.floats.length !== content.length) this.floats = new Float64Array(content.length);
    const { floats } = this;
    // This makes -0 into 0. An index is not told of a write that only changes one into the other.
    for (let i = 0; i < floats.length; i++) floats[i] = content[i]! + 0;
    return crc32c(Buffer.from(floats.buffer)) | 0;
  }

  *encode(documents: readonly Document<Vector>[]): Task<EncodedSegment<Vector>> {
    const width = widthOf(documents[0]!.space);
    const all = new Float64Array(documents.length * width);
    const vectors: Float64Array[] = [];
    for (const [i, { content }] of documents.entries()) {
      vectors.push(all.subarray(i * width, (i + 1) * width));
      place(this.index.form.similarity, content, vectors[i]!);
      chargeSteps(width >> 6);
      yield;
    }
    const centre = vectors.length < CENTRED_SIZE ? undefined : yield* centreOf(vectors);
    return { documents, lengths: documents.map(() => 0), parts: yield* partsOf(vectors, centre) };
  }
}

/** Puts a vector where the index has it. Unit vectors are in the same order by distance as by cosine. */
export function place(similarity: Similarity, vector: Vector, into: Float64Array): void {
  if (similarity === 'cosine') rotate(...directionOf(vector), into);
  else rotate(vector, 1, into);
}

export function finePageRows(width: number): number {
  return Math.ceil(FINE_PAGE_BYTES / width);
}

export function coarseCodesIn(cell: ByteCell, size: number): CoarseCodes {
  return cell.decoded((bytes) => {
    const reader = new ByteReader(bytes);
    const width = reader.count();
    const centre = width > 0 ? reader.floats(width) : undefined;
    const [lengths, alignments] = [reader.floats(size), reader.floats(size)];
    const [gains, spreads] = [new Float32Array(size), new Float32Array(size)];
    for (let i = 0; i < size; i++) {
      gains[i] = 1 / alignments[i]!;
      spreads[i] = Math.sqrt(1 - alignments[i]! * alignments[i]!) / alignments[i]!;
    }
    return { centre, lengths, gains, spreads, codes: reader.bytes() };
  });
}

/** Makes a vector its difference from a centre, scaled to length 1 unless it is 0. Gives the length before. */
function toDirection(vector: Float64Array, centre: Float64Array | undefined): number {
  const width = vector.length;
  if (centre) for (let i = 0; i < width; i++) vector[i]! -= centre[i]!;
  const length = Math.sqrt(squaredLengthOf(vector));
  const scale = length > 0 ? 1 / length : 0;
  for (let i = 0; i < width; i++) vector[i]! *= scale;
  return length;
}

function squaredLengthOf(vector: Float64Array): number {
  let sum = 0;
  for (let i = 0, { length } = vector; i < length; i++) sum += vector[i]! * vector[i]!;
  return sum;
}

/**
 * A code's error grows with its residual, so that should be short beside the vector itself. The mean that
 * is weighted by 1 / length² makes it least so, and a few long vectors cannot drag it away from the rest.
 */
function* centreOf(vectors: readonly Float64Array[]): Task<Float64Array | undefined> {
  const sum = new Float64Array(vectors[0]!.length);
  let total = 0;
  for (const vector of vectors) {
    const square = squaredLengthOf(vector);
    // The weight of a vector that is all but zero would overflow.
    if (square < 1e-200) continue;
    const weight = 1 / square;
    for (let i = 0; i < sum.length; i++) sum[i]! += weight * vector[i]!;
    total += weight;
    yield;
  }
  return total > 0 ? sum.map((each) => each / total) : undefined;
}

function* partsOf(
  vectors: readonly Float64Array[],
  centre: Float64Array | undefined,
): Task<ByteCell[]> {
  const [size, width] = [vectors.length, vectors[0]!.length];
  const [rows, rowBytes] = [finePageRows(width), width + FINE_TRAILER_BYTES];
  const [lengths, alignments] = [new Float64Array(size), new Float64Array(size)];
  const codes = new Uint8Array((Math.ceil(size / LANES) * LANES * width) / 8);
  const pages: Int8Array[] = [];
  for (const [i, vector] of vectors.entries()) {
    if (i % rows === 0) pages.push(new Int8Array(Math.min(rows, size - i) * rowBytes));
    lengths[i] = toDirection(vector, centre);
    alignments[i] = writeCoarse(vector, codes, ((i - (i % LANES)) * width) / 8 + (i % LANES));
    writeFine(vector, pages.at(-1)!, (i % rows) * rowBytes);
    chargeSteps(width >> 7);
    yield;
  }
  const writer = new ByteWriter(codes.length + 16 * size + 8 * width);
  writer.count(centre?.length ?? 0);
  for (const floats of [centre ?? [], lengths, alignments]) writer.floats(floats);
  writer.bytes(codes);
  const head = new ByteCell(writer.finish(), 16 * size + 8 * (centre?.length ?? 0));
  return [head, ...pages.map(({ buffer }) => new ByteCell(asBuffer(new Uint8Array(buffer))))];
}

/** Gives the code's alignment. That of a residual of length 0 does not matter, but must not be 0. */
function writeCoarse(direction: Float64Array, codes: Uint8Array, at: number): number {
  let sum = 0;
  for (let start = 0; start < direction.length; start += 8, at += LANES) {
    let byte = 0;
    for (let bit = 0; bit < 8; bit++) {
      const component = direction[start + bit]!;
      byte |= +(component > 0) << bit;
      sum += Math.abs(component);
    }
    codes[at] = byte;
  }
  return sum > 0 ? Math.min(sum / Math.sqrt(direction.length), 1) : 1;
}

function writeFine(direction: Float64Array, page: Int8Array, at: number): void {
  const width = direction.length;
  const step = Math.fround(largestOf(direction) / FINE_STEPS);
  const scale = step > 0 ? 1 / step : 0;
  let squaredError = 0;
  for (let i = 0; i < width; i++) {
    const steps = Math.floor(direction[i]! * scale + 0.5);
    const error = direction[i]! - steps * step;
    page[at + i] = steps;
    squaredError += error * error;
  }
  const trailer = new DataView(page.buffer, at + width);
  trailer.setFloat32(0, step, true);
  trailer.setFloat32(4, Math.sqrt(squaredError), true);
}

function largestOf(vector: Float64Array): number {
  let largest = 0;
  for (let i = 0, { length } = vector; i < length; i++) {
    const size = Math.abs(vector[i]!);
    if (size > largest) largest = size;
  }
  return largest;
}

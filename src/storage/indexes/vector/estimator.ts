/**
 * Tells from a segment's codes how far its vectors are from a query. With `a` for the length of a residual
 * and `b` for that of the query's, the squared distance is a² + b² - 2ab cos, and only the cosine is estimated.
 */
import type { Segment } from '../segments/segment.js';
import { fastestKernels } from './kernels.js';
import { Residual, ROUNDING } from './residual.js';
import { coarseCodesIn, FINE_TRAILER_BYTES, finePageRows } from './vector-codec.js';
import type { CoarseCodes } from './vector-codec.js';

export class Estimator {
  /** What `bound` has found of a squared distance. */
  low = 0;
  high = 0;
  private readonly kernels = fastestKernels();
  private readonly coarse: CoarseCodes;
  private readonly residual: Residual;
  private readonly pageRows: number;
  private pageNumber = -1;
  private page: FinePage | undefined;

  /** `fromOrigin` gives the query's residual for the segments that have no centre, which all share it. */
  constructor(
    readonly segment: Segment,
    query: Float64Array,
    fromOrigin: () => Residual,
  ) {
    this.coarse = coarseCodesIn(segment.part(0), segment.info.size);
    const { centre } = this.coarse;
    this.residual = centre ? new Residual(query, centre) : fromOrigin();
    this.pageRows = finePageRows(query.length);
  }

  /**
   * Estimates every squared distance from the coarse codes, less so many standard deviations of its error.
   * The estimate has no bias, and its error is about normal (RaBitQ, theorem 3.2).
   */
  estimateAll(deviations: number, into: Float64Array, start: number): void {
    const { lengths, gains, spreads, codes } = this.coarse;
    const { length: b, tables, gain, bias } = this.residual;
    const sums = this.kernels.sumTables(tables, codes);
    const margin = deviations / Math.sqrt(tables.length / 4 - 1);
    for (let i = 0; i < lengths.length; i++) {
      const a = lengths[i]!;
      const cosine = gains[i]! * (gain * sums[i]! + bias) + margin * spreads[i]!;
      into[start + i] = a * (a - 2 * b * cosine) + b * b;
    }
  }

  /**
   * Bounds one squared distance by its fine code. With a `share` of 1 the bounds are certain, by the
   * Cauchy-Schwarz inequality. An error's standard deviation is that bound over the root of the width.
   */
  bound(document: number, share: number): void {
    const { length: b, fine, fineStep, slack } = this.residual;
    const width = fine.length;
    const { bytes, view } = this.pageOf(document);
    const offset = (document % this.pageRows) * (width + FINE_TRAILER_BYTES);
    const step = view.getFloat32(offset + width, true);
    const codeError = view.getFloat32(offset + width + 4, true);
    const queryError = 0.5 * fineStep * Math.sqrt(width);
    const cosine = step * fineStep * this.kernels.dot(fine, bytes, offset);
    const a = this.coarse.lengths[document]!;
    const moved = slack + ROUNDING * (a + b);
    const error =
      2 * a * b * share * (codeError + queryError * (1 + codeError) + 1e-8) +
      moved * (2 * (a + b) + moved);
    const distance = a * a + b * b - 2 * a * b * cosine;
    this.low = distance - error;
    this.high = distance + error;
  }

  private pageOf(document: number): FinePage {
    const number = Math.floor(document / this.pageRows);
    if (number !== this.pageNumber) {
      this.page = this.segment.part(1 + number).decoded(finePageOf);
      this.pageNumber = number;
    }
    return this.page!;
  }
}

interface FinePage {
  readonly bytes: Int8Array;
  readonly view: DataView;
}

function finePageOf({ buffer, byteOffset, length }: Buffer): FinePage {
  const bytes = new Int8Array(buffer, byteOffset, length);
  return { bytes, view: new DataView(buffer, byteOffset, length) };
}

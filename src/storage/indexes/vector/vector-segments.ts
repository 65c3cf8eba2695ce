import type { CellReader } from '../../cells/cell.js';
import type { IndexOf } from '../search/coverage.js';
import { segmentsOf } from '../segments/segment.js';
import type { Segment } from '../segments/segment.js';
import { Estimator } from './estimator.js';
import { Residual } from './residual.js';
import { widthOf } from './rotation.js';
import { place } from './vector-codec.js';

/** The segments of a vector index that hold vectors as long as one query, as that query sees them. */
export class VectorSegments {
  readonly segments: readonly Segment[];
  private readonly query: Float64Array;
  private readonly estimators: (Estimator | undefined)[] = [];
  private fromOrigin: Residual | undefined;

  constructor(
    cells: CellReader,
    private readonly index: IndexOf<'VECTOR'>,
    query: readonly number[],
  ) {
    this.segments = segmentsOf(cells, index.id).filter(({ info }) => info.space === query.length);
    this.query = new Float64Array(widthOf(query.length));
    place(index.form.similarity, query, this.query);
  }

  get width(): number {
    return this.query.length;
  }

  estimatorOf(number: number): Estimator {
    const fromOrigin = (): Residual => (this.fromOrigin ??= new Residual(this.query, undefined));
    return (this.estimators[number] ??= new Estimator(
      this.segments[number]!,
      this.query,
      fromOrigin,
    ));
  }

  /** The similarity of two vectors whose squared distance in the index is this. */
  scoreAt(distance: number): number {
    const least = Math.max(distance, 0);
    return this.index.form.similarity === 'cosine' ? 1 - least / 4 : 1 / (1 + least);
  }
}

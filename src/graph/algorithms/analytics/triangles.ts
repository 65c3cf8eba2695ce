/** Triangles and local clustering coefficients. Directions, parallel edges and self-loops are ignored. */
import type { Task } from '../../../base/task.js';
import type { Scope } from '../scope.js';
import { project } from './projection.js';
import { degreeOf, simplified } from './rows.js';
import type { Rows } from './rows.js';

export interface Triangles {
  readonly ids: Float64Array;
  readonly triangles: Float64Array;
  /** The share of the pairs of a node's neighbours that are joined, or 0 if there is no pair. */
  readonly coefficients: Float64Array;
}

/**
 * Each edge is kept only at its end with fewer neighbours. A triangle is then found once, and no row is
 * longer than the root of twice the number of edges, so a hub costs no more than its edges.
 */
export function* triangleCount(scope: Scope): Task<Triangles> {
  const { space, nodes, rows: all } = yield* project(scope.withDirection('both'));
  const { size } = all;
  const simple = yield* simplified(space, all);
  const degrees = space.ints(size);
  yield* space.each(size, (node) => (degrees[node] = degreeOf(simple, node)));
  const leadsUp = (node: number, target: number): boolean =>
    (degrees[node]! - degrees[target]! || node - target) < 0;
  const rows = yield* simplified(space, simple, leadsUp);
  const { starts, targets } = rows;
  const triangles = space.floats(size);
  const marks = space.ints(size).fill(-1);
  for (let node = 0; node < size; node++) {
    const end = starts[node + 1]!;
    for (let at = starts[node]!; at < end; at++) marks[targets[at]!] = node;
    for (let at = starts[node]!; at < end; at++) {
      closeTriangles(rows, marks, node, targets[at]!, triangles);
      if (space.due(degreeOf(rows, targets[at]!))) yield;
    }
    if (space.due(0)) yield;
  }
  const coefficients = space.floats(size);
  yield* space.each(size, (node) => {
    const pairs = (degrees[node]! * (degrees[node]! - 1)) / 2;
    if (pairs > 0) coefficients[node] = triangles[node]! / pairs;
  });
  return { ids: nodes.ids, triangles, coefficients };
}

/** Counts the triangles on one edge. The neighbours of `first` have it as their mark. */
function closeTriangles(
  { starts, targets }: Rows,
  marks: Int32Array,
  first: number,
  second: number,
  triangles: Float64Array,
): void {
  let count = 0;
  for (let at = starts[second]!, end = starts[second + 1]!; at < end; at++) {
    const third = targets[at]!;
    if (marks[third] !== first) continue;
    triangles[third]!++;
    count++;
  }
  triangles[first]! += count;
  triangles[second]! += count;
}

/** Reading the part of a point index that an area covers. */
import { recordsInBox } from '../../../graph/search/point-search.js';
import { mapEach, type Series } from '../../../base/task.js';
import { boxesAround, boxesBetween, type Box } from '../../../values/geometry.js';
import { isNumeric, type Value } from '../../../values/value.js';
import { toDouble } from '../../functions/arithmetic.js';
import { expectType, POINT } from '../../functions/builtin.js';
import type { Area } from '../../planner/areas.js';
import type { NodeSource } from '../../planner/plan.js';
import type { Context, Row } from '../context.js';
import type { Compiler } from '../evaluator.js';

export function areaReader(
  { index, area }: NodeSource & { by: 'area' },
  compiler: Compiler,
): (row: Row, context: Context) => Series<number> {
  const exprs = area.exprs.map((expr) => compiler.expr(expr));
  return function* (row, context) {
    const [a = null, b = null] = yield* mapEach(exprs, (expr) => expr.paced(row, context));
    for (const box of boxesOf(area.shape, a, b)) yield* recordsInBox(context.graph, index, box);
  };
}

function boxesOf(shape: Area['shape'], a: Value, b: Value): Box[] {
  if (a === null || b === null) return [];
  if (shape === 'box') return boxesBetween(expectType(POINT, a), expectType(POINT, b));
  return isNumeric(b) ? boxesAround(expectType(POINT, a), toDouble(b)) : [];
}

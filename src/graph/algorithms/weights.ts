import { GraphDbError, quote } from '../../base/errors.js';
import type { Rule } from '../../base/options.js';
import { isNumeric, typeOf, unbox } from '../../values/value.js';
import type { Value } from '../../values/value.js';

export interface Weighting {
  /** The property that holds an edge's weight. */
  readonly weight?: string | undefined;
  /** The weight of an edge that lacks the property. */
  readonly defaultWeight?: number | undefined;
}

/** The weight that an edge's property stands for. It throws unless that meets the rule. */
export function checkWeight(
  edge: number,
  property: string,
  value: Value,
  [wanted, holds]: Rule<number>,
): number {
  const weight: unknown = isNumeric(value) ? Number(unbox(value)) : undefined;
  if (holds(weight)) return weight;
  const isNumber = typeof weight === 'number';
  const found = `Edge ${edge} has ${isNumber ? weight : `a ${typeOf(value)}`} as its ${quote(property)}`;
  const code = isNumber ? 'ArgumentError' : 'TypeError';
  throw new GraphDbError(code, `${found}, and a weight must be ${wanted}.`);
}

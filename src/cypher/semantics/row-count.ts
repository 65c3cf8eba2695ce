import { GraphDbError } from '../../base/errors.js';
import type { Value } from '../../values/value.js';
import { INTEGER } from '../functions/builtin.js';

/**
 * Checks the argument of SKIP or LIMIT. A bad one is a syntax error even when it is a parameter.
 */
export function rowCountOf(value: Value): number {
  if (INTEGER.accepts(value) && value >= 0) return Number(value);
  throw new GraphDbError('SyntaxError', 'SKIP and LIMIT take an integer that is not negative.');
}

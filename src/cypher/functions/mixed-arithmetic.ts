/** The arithmetic operators, on every pair of types that they take. No operand is null. */
import { GraphDbError } from '../../base/errors.js';
import { Duration } from '../../values/temporal/duration.js';
import {
  addDurations,
  divideDuration,
  multiplyDuration,
  negateDuration,
} from '../../values/temporal/durations.js';
import { Moment } from '../../values/temporal/moment.js';
import { isList, isNumeric, typeOf, type Value } from '../../values/value.js';
import { checkLimit } from '../limits.js';
import { add, divide, multiply, subtract } from './arithmetic.js';
import { PRINTABLE, toText } from './conversions.js';
import { shift } from './temporal/distance.js';

function cannot(action: string): GraphDbError {
  return new GraphDbError('TypeError', `Cannot ${action}.`);
}

/** `+` also concatenates strings and lists. */
export function plus(a: Value, b: Value): Value {
  if (isNumeric(a) && isNumeric(b)) return add(a, b);
  if (typeof a === 'string' && typeof b === 'string') return a + b;
  if (isList(a) || isList(b)) {
    const [front, back] = [isList(a) ? a : [a], isList(b) ? b : [b]];
    checkLimit('listItems', front.length + back.length);
    return front.concat(back);
  }
  if (a instanceof Duration && b instanceof Duration) return addDurations(a, b);
  if (a instanceof Moment && b instanceof Duration) return shift(a, b);
  if (a instanceof Duration && b instanceof Moment) return shift(b, a);
  if (typeof a === 'string' && PRINTABLE.accepts(b)) return a + toText(b);
  if (typeof b === 'string' && PRINTABLE.accepts(a)) return toText(a) + b;
  throw cannot(`add ${typeOf(a)} and ${typeOf(b)}`);
}

export function minus(a: Value, b: Value): Value {
  if (isNumeric(a) && isNumeric(b)) return subtract(a, b);
  if (a instanceof Duration && b instanceof Duration) return addDurations(a, negateDuration(b));
  if (a instanceof Moment && b instanceof Duration) return shift(a, negateDuration(b));
  const advice = a instanceof Moment && b instanceof Moment ? '. Use duration.between()' : '';
  throw cannot(`subtract ${typeOf(b)} from ${typeOf(a)}${advice}`);
}

export function times(a: Value, b: Value): Value {
  if (isNumeric(a) && isNumeric(b)) return multiply(a, b);
  if (a instanceof Duration && isNumeric(b)) return multiplyDuration(a, b);
  if (isNumeric(a) && b instanceof Duration) return multiplyDuration(b, a);
  throw cannot(`multiply ${typeOf(a)} by ${typeOf(b)}`);
}

export function dividedBy(a: Value, b: Value): Value {
  if (isNumeric(a) && isNumeric(b)) return divide(a, b);
  if (a instanceof Duration && isNumeric(b)) return divideDuration(a, b);
  throw cannot(`divide ${typeOf(a)} by ${typeOf(b)}`);
}

/** `apoc.util.*`, and the functions that stand alone in their packages. */
import { createHash, randomUUID } from 'node:crypto';
import { GraphDbError } from '../../../base/errors.js';
import { NEO4J_VERSION } from '../../../base/package.js';
import type { Value, ValueList } from '../../../values/value.js';
import { checkLimit } from '../../limits.js';
import { BOOLEAN, LIST, nullable, strict, STRING, type Builtin } from '../builtin.js';
import { formatted, printed } from './java-format.js';

const MAX_MESSAGE_LENGTH = 10_000;

/** Libraries tell their own failed checks from other errors by the words before the message. */
export function validationFailure(
  name: string,
  message: string | null,
  values: ValueList | null,
): GraphDbError {
  const text = values?.length ? formatted(message ?? '', values) : (message ?? '');
  const cause = `Caused by: java.lang.RuntimeException: ${text.slice(0, MAX_MESSAGE_LENGTH)}`;
  return new GraphDbError('ProcedureError', `${name}() failed. ${cause}`);
}

/** The texts of the values, and nothing for a null, with nothing between them. */
function digest(algorithm: string): Builtin {
  return strict([LIST], 'String', ([values], { pacer }) => {
    checkLimit('apocItems', values.length);
    const textOf = (value: Value): string => (value === null ? '' : printed(value));
    const text = values.map(textOf).join('');
    pacer.due(text.length >> 8);
    return createHash(algorithm).update(text).digest('hex');
  });
}

export const UTIL_FUNCTIONS: Record<string, Builtin> = {
  'apoc.create.uuid': { ...strict([], 'String', () => randomUUID()), volatile: true },
  'apoc.util.md5': digest('md5'),
  'apoc.util.sha1': digest('sha1'),
  'apoc.util.sha256': digest('sha256'),
  'apoc.util.sha384': digest('sha384'),
  'apoc.util.sha512': digest('sha512'),
  'apoc.util.validatePredicate': strict(
    [nullable(BOOLEAN), nullable(STRING), nullable(LIST)],
    'Boolean',
    ([fails, message, values]) => {
      if (fails) throw validationFailure('apoc.util.validatePredicate', message, values);
      return true;
    },
  ),
  'apoc.version': strict([], 'String', () => NEO4J_VERSION),
};

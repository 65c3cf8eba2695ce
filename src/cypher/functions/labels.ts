/** Tests of labels that are not simply named in the query. A relationship's type is its one label. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { EdgeRef, isList, typeOf, type Value } from '../../values/value.js';
import { ASPECT, either, ENTITY, LIST, strict, STRING, type Builtin } from './builtin.js';
import { hasLabel, readNode } from './entities.js';

/** What may stand inside `$(…)`. */
export const LABEL_NAMES = either(STRING, LIST);

/** `%` */
export const HAS_SOME_LABEL: Builtin = {
  ...strict([ENTITY], 'Boolean', ([entity], { graph }) => {
    return entity instanceof EdgeRef || readNode(entity, graph).labels.length > 0;
  }),
  reads: ASPECT.labels,
};

function dynamicTest(quantifier: 'every' | 'some'): Builtin {
  return {
    parameters: [ENTITY, LABEL_NAMES],
    returns: 'Boolean',
    reads: ASPECT.labels,
    call([entity, names], { graph }) {
      const labels = labelNames(names!);
      if (entity === null) return null;
      return labels[quantifier]((label) => hasLabel(entity!, label, graph));
    },
  };
}

/** `$all(…)`, for which `$(…)` is short, and `$any(…)`. */
export const HAS_DYNAMIC_LABELS = { all: dynamicTest('every'), any: dynamicTest('some') };

/** The labels or types that the value of a `$(…)` names. */
export function labelNames(value: Value): string[] {
  return (isList(value) ? value : [value]).map((name) => {
    if (typeof name !== 'string') {
      const message = `A label or a type must be a String, but this is ${typeOf(name)}.`;
      throw new GraphDbError('TypeError', message);
    }
    if (name.length > 0 && name.length <= LIMITS.nameLength) return name;
    const message = `A label or a type must have 1 to ${LIMITS.nameLength} characters.`;
    throw new GraphDbError('ArgumentError', message);
  });
}

import type { Value } from '../../values/value.js';
import { propertiesOf } from '../functions/entities.js';
import { ASPECT, type Builtin } from '../functions/builtin.js';

/**
 * The builtin takes the subject, and then a value for each key. Named items override those of
 * `.*`.
 */
export function projectMap(keys: readonly string[], star: boolean): Builtin {
  return {
    parameters: [],
    returns: 'Map',
    reads: ASPECT.properties,
    call([subject = null, ...values], { graph }) {
      if (subject === null) return null;
      const properties = propertiesOf(subject, graph);
      const map = new Map<string, Value>(star ? properties : []);
      keys.forEach((key, i) => map.set(key, values[i]!));
      return map;
    },
  };
}

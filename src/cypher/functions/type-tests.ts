/** `IS ::` and `IS NORMALIZED`. */
import { isOfType, type CypherType } from '../../values/cypher-type.js';
import { workFor } from '../value-size.js';
import { ANY, type Builtin } from './builtin.js';
import { normalize } from './normalize.js';

/** Unlike other predicates, this never gives null: the type says whether null belongs to it. */
export function typeTest(type: CypherType, negated: boolean): Builtin {
  return {
    parameters: [ANY],
    returns: 'Boolean',
    call([value], { pacer }) {
      pacer.due(workFor(value!));
      return isOfType(value!, type) !== negated;
    },
  };
}

export function normalFormTest(form: string, negated: boolean): Builtin {
  return {
    parameters: [ANY],
    returns: 'Boolean',
    call: ([text]) =>
      typeof text === 'string' ? (normalize(text, form) === text) !== negated : null,
  };
}

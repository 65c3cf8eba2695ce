/** The options by which a vector search keeps to some records. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { compare, equals, hashOf } from '../../values/compare.js';
import { EdgeRef, isList, isMap, NodeRef, typeOf } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { suggestion } from '../suggestion.js';

type Test<Subject> = (subject: Subject) => boolean;

function ordered(holds: Test<number>): (bound: Value) => Test<Value> {
  return (bound) => (value) => holds(compare(value, bound) ?? NaN);
}

/** As in a `WHERE`, a comparison with null, or of values that have no order, does not hold. */
const OPERATORS = new Map<string, (operand: Value) => Test<Value>>([
  ['eq', (operand) => (value) => equals(value, operand) === true],
  ['ne', (operand) => (value) => equals(value, operand) === false],
  ['lt', ordered((sign) => sign < 0)],
  ['lte', ordered((sign) => sign <= 0)],
  ['gt', ordered((sign) => sign > 0)],
  ['gte', ordered((sign) => sign >= 0)],
  [
    'in',
    (operand) => {
      const byHash = new Map<number, Value[]>();
      for (const item of listIn(operand, 'The operand of "in"')) {
        const hash = hashOf(item);
        if (!byHash.get(hash)?.push(item)) byHash.set(hash, [item]);
      }
      return (value) => byHash.get(hashOf(value))?.some((item) => equals(value, item)) === true;
    },
  ],
]);

/** Gives the test of a record's ID, or undefined if every record will do. */
export function filterOf(
  options: ValueMap,
  kind: 'node' | 'edge',
  graph: GraphReader,
): Test<number> | undefined {
  const odd = [...options.keys()].find((key) => key !== 'among' && key !== 'filter');
  if (odd !== undefined)
    throw wrong(`Expected the option filter or among but found ${quote(odd)}.`);
  const [among = null, filter = null] = [options.get('among'), options.get('filter')];
  const tests = among === null ? [] : [amongTest(listIn(among, 'The option "among"'), kind)];
  if (filter !== null && !isMap(filter))
    throw wrong(`The option "filter" must be a map, not a ${typeOf(filter)}.`);
  const read = kind === 'node' ? 'nodeProperty' : 'edgeProperty';
  for (const [key, condition] of filter ?? []) {
    for (const [name, operand] of isMap(condition) ? condition : [['eq', condition] as const]) {
      const holds = operatorNamed(name)(operand);
      tests.push((id) => holds(graph[read](id, key) ?? null));
    }
  }
  return tests.length > 0 ? (id) => tests.every((test) => test(id)) : undefined;
}

function amongTest(records: ValueList, kind: 'node' | 'edge'): Test<number> {
  const [Ref, plural] = kind === 'node' ? [NodeRef, 'nodes'] : [EdgeRef, 'relationships'];
  const ids = new Set<number>();
  for (const record of records) {
    if (record instanceof Ref) ids.add(record.id);
    else if (record !== null)
      throw wrong(`The option "among" must list ${plural}, but has a ${typeOf(record)}.`);
  }
  return (id) => ids.has(id);
}

function operatorNamed(name: string): (operand: Value) => Test<Value> {
  const operator = OPERATORS.get(name);
  if (operator) return operator;
  const names = [...OPERATORS.keys()];
  const hint = suggestion(name, names);
  throw wrong(`A filter has the operators ${names.join(', ')}, but no ${quote(name)}.${hint}`);
}

function listIn(value: Value, what: string): ValueList {
  if (isList(value)) return value;
  throw wrong(`${what} must be a list, not a ${typeOf(value)}.`);
}

function wrong(message: string): GraphDbError {
  return new GraphDbError('ArgumentError', message);
}

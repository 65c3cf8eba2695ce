/** `apoc.coll.*`. Items are the same if DISTINCT takes them to be, and keep the order in which they first come. */
import { GraphDbError } from '../../../base/errors.js';
import { order, ValueSet } from '../../../values/compare.js';
import { float, isList, type Value, type ValueList } from '../../../values/value.js';
import { checkLimit } from '../../limits.js';
import { toDouble } from '../arithmetic.js';
import { ANY, BOOLEAN, expectType, INTEGER, LIST, NUMBER, STRING } from '../builtin.js';
import { nullable, optional, readingProperties, strict, type Builtin } from '../builtin.js';
import { propertiesOf } from '../entities.js';
import { zip } from '../operators.js';
import { keyFrom } from './maps.js';

const ITEM = nullable(ANY);
const LIST_OR_NULL = nullable(LIST);

/** Null counts as an empty list. */
function limited(list: ValueList | null): ValueList {
  checkLimit('apocItems', list?.length ?? 0);
  return list ?? [];
}

export function distinct(list: ValueList): Value[] {
  const seen = new ValueSet();
  return limited(list).filter((item) => seen.add(item));
}

function memberOf(list: ValueList | null): (item: Value) => boolean {
  const members = new ValueSet();
  for (const item of limited(list)) members.add(item);
  return (item) => members.find(item) >= 0;
}

function without(list: ValueList, unwanted: ValueList | null): Value[] {
  const isUnwanted = memberOf(unwanted);
  return limited(list).filter((item) => !isUnwanted(item));
}

function frequencies(list: ValueList): [item: Value, count: number][] {
  const seen = new ValueSet();
  const counts: [Value, number][] = [];
  for (const item of limited(list)) (counts[seen.intern(item)] ??= [item, 0])[1]++;
  return counts;
}

function isSame(a: Value): (b: Value) => boolean {
  return (b) => order(a, b) === 0;
}

function numbersIn(list: ValueList): number[] {
  return list.filter((item) => item !== null).map((item) => toDouble(expectType(NUMBER, item)));
}

function statistic(ofSum: (sum: number, count: number) => number): Builtin {
  return strict([LIST], 'Float', ([list]) => {
    const numbers = numbersIn(list);
    const sum = numbers.reduce((total, number) => total + number, 0);
    return numbers.length === 0 ? null : float(ofSum(sum, numbers.length));
  });
}

function extreme(sign: 1 | -1): Builtin {
  const better = (best: Value, item: Value): Value =>
    item !== null && (best === null || sign * order(item, best) > 0) ? item : best;
  return strict([LIST], 'Any', ([list]) => list.reduce(better, null));
}

/** The order is descending, unless `^` stands before the key. */
const SORT_BY_KEY = readingProperties(
  strict([LIST, STRING], 'List', ([list, written], { graph }) => {
    const [key, sign] = written.startsWith('^') ? [written.slice(1), 1] : [written, -1];
    const keyed = limited(list).map((item) => ({
      item,
      by: item === null ? null : (propertiesOf(item, graph).get(key) ?? null),
    }));
    keyed.sort((a, b) => (a.by === null || b.by === null ? 1 : sign) * order(a.by, b.by));
    return keyed.map(({ item }) => item);
  }),
);

function flatten(list: ValueList, isDeep: boolean, into: Value[]): Value[] {
  for (const item of list) {
    if (isList(item) && isDeep) flatten(item, isDeep, into);
    else for (const each of isList(item) ? item : [item]) into.push(each);
    checkLimit('listItems', into.length);
  }
  return into;
}

function partition(list: ValueList, size: number | bigint): Value[] {
  if (size < 1) throw new GraphDbError('ArgumentError', 'The size of a part must be at least 1.');
  const width = Number(size);
  const length = Math.ceil(limited(list).length / width);
  return Array.from({ length }, (_, i) => list.slice(i * width, (i + 1) * width));
}

/** An index outside the list leaves it as it is. */
function splice(list: ValueList, at: number | bigint, removed: number, added: ValueList): Value {
  if (at < 0 || at > list.length - Math.sign(removed)) return list;
  return list.slice(0, Number(at)).concat(added, list.slice(Number(at) + removed));
}

function pairs(list: ValueList): Value[] {
  return limited(list).map((item, i) => [item, list[i + 1] ?? null]);
}

function shuffled(list: ValueList): Value[] {
  const items = [...limited(list)];
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(Math.random() * (i + 1));
    [items[i], items[j]] = [items[j]!, items[i]!];
  }
  return items;
}

function ofList(returns: Builtin['returns'], body: (list: ValueList) => Value): Builtin {
  return strict([LIST], returns, ([list]) => body(list));
}

/** Null counts as an empty list. */
function ofTwoLists(
  returns: Builtin['returns'],
  body: (a: ValueList, b: ValueList) => Value,
): Builtin {
  return strict([LIST_OR_NULL, LIST_OR_NULL], returns, ([a, b]) => body(limited(a), limited(b)));
}

function ofListAndItem(
  returns: Builtin['returns'],
  body: (list: ValueList, isItem: (other: Value) => boolean) => Value,
): Builtin {
  return strict([LIST_OR_NULL, ITEM], returns, ([list, item]) => body(list ?? [], isSame(item)));
}

export const COLLECTION_FUNCTIONS: Record<string, Builtin> = {
  'apoc.coll.avg': statistic((sum, count) => sum / count),
  'apoc.coll.contains': ofListAndItem('Boolean', (list, isItem) => list.some(isItem)),
  'apoc.coll.containsAll': ofTwoLists('Boolean', (a, b) => b.every(memberOf(a))),
  'apoc.coll.containsDuplicates': ofList('Boolean', (list) => distinct(list).length < list.length),
  'apoc.coll.disjunction': ofTwoLists('List', (a, b) =>
    distinct(without(a, b)).concat(distinct(without(b, a))),
  ),
  'apoc.coll.dropDuplicateNeighbors': ofList('List', (list) =>
    list.filter((item, i) => i === 0 || order(item, list[i - 1]!) !== 0),
  ),
  'apoc.coll.duplicates': ofList('List', (list) =>
    frequencies(list).flatMap(([item, count]) => (count > 1 ? [item] : [])),
  ),
  'apoc.coll.flatten': strict([LIST_OR_NULL, optional(BOOLEAN, false)], 'List', ([list, isDeep]) =>
    flatten(list ?? [], isDeep, []),
  ),
  'apoc.coll.frequencies': ofList('List', (list) =>
    frequencies(list).map((entry) => zip(['item', 'count'], entry)),
  ),
  'apoc.coll.frequenciesAsMap': ofList(
    'Map',
    (list) => new Map(frequencies(list.map(keyFrom)) as [string, number][]),
  ),
  'apoc.coll.indexOf': ofListAndItem('Integer', (list, isItem) => list.findIndex(isItem)),
  'apoc.coll.insert': strict([LIST, INTEGER, ITEM], 'List', ([list, at, item]) =>
    splice(list, at, 0, item === null ? [] : [item]),
  ),
  'apoc.coll.insertAll': strict([LIST, INTEGER, LIST_OR_NULL], 'List', ([list, at, items]) =>
    splice(list, at, 0, items ?? []),
  ),
  'apoc.coll.intersection': ofTwoLists('List', (a, b) => distinct(a).filter(memberOf(b))),
  'apoc.coll.isEqualCollection': ofTwoLists(
    'Boolean',
    (a, b) => order(a.toSorted(order), b.toSorted(order)) === 0,
  ),
  'apoc.coll.max': extreme(1),
  'apoc.coll.min': extreme(-1),
  'apoc.coll.occurrences': ofListAndItem('Integer', (list, isItem) => list.filter(isItem).length),
  'apoc.coll.pairs': ofList('List', pairs),
  'apoc.coll.pairsMin': ofList('List', (list) => pairs(list).slice(0, -1)),
  'apoc.coll.partition': strict([LIST, INTEGER], 'List', (args) => partition(...args)),
  'apoc.coll.randomItem': {
    ...ofList('Any', (list) => list[Math.floor(Math.random() * list.length)] ?? null),
    volatile: true,
  },
  'apoc.coll.remove': strict([LIST, INTEGER, optional(INTEGER, 1)], 'List', ([list, at, count]) =>
    splice(list, at, Math.max(0, Number(count)), []),
  ),
  'apoc.coll.removeAll': strict([LIST, LIST_OR_NULL], 'List', (args) => without(...args)),
  'apoc.coll.set': strict([LIST, INTEGER, ITEM], 'List', ([list, at, item]) =>
    item === null ? list : splice(list, at, 1, [item]),
  ),
  'apoc.coll.shuffle': { ...ofList('List', shuffled), volatile: true },
  'apoc.coll.sort': strict([LIST_OR_NULL], 'List', ([list]) => limited(list).toSorted(order)),
  'apoc.coll.sortMaps': SORT_BY_KEY,
  'apoc.coll.sortNodes': SORT_BY_KEY,
  'apoc.coll.subtract': strict([LIST, LIST_OR_NULL], 'List', (args) => distinct(without(...args))),
  'apoc.coll.sum': statistic((sum) => sum),
  'apoc.coll.toSet': ofList('List', distinct),
  'apoc.coll.union': ofTwoLists('List', (a, b) => distinct(a).concat(distinct(without(b, a)))),
  'apoc.coll.unionAll': ofTwoLists('List', (a, b) => a.concat(b)),
  'apoc.coll.zip': strict([LIST, LIST], 'List', ([a, b]) =>
    limited(a).map((item, i) => [item, b[i] ?? null]),
  ),
};

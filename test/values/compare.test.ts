import { describe, expect, test } from 'vitest';
import { compare, equals, order, ValueSet } from '../../src/values/compare.js';
import { EdgeRef, float, Node, NodeRef, Path, type Value } from '../../src/values/value.js';

const map = (entries: Record<string, Value>) => new Map(Object.entries(entries));
const edge = new EdgeRef(1, 1, 2, 'R');
const path = new Path([new NodeRef(1), new NodeRef(2)], [edge]);

describe('equality', () => {
  test('integers and floats are equal by exact value, also beyond 2^53', () => {
    expect(equals(1, float(1))).toBe(true);
    expect(equals(0, float(-0))).toBe(true);
    expect(equals(2n ** 53n, 2 ** 53)).toBe(true);
    expect(equals(2n ** 53n + 1n, 2 ** 53)).toBe(false);
    expect(equals(NaN, NaN)).toBe(false);
  });

  test('null makes it unknown, unless something else differs', () => {
    expect(equals(null, null)).toBe(null);
    expect(equals([1, null], [1, 2])).toBe(null);
    expect(equals([null, 1], [1, 2])).toBe(false);
    expect(equals(map({ a: null }), map({ a: 1 }))).toBe(null);
    expect(equals(map({ a: null }), map({ b: null }))).toBe(false);
  });

  test('a node equals a reference to it, and no edge', () => {
    expect(equals(new Node(1, ['A'], map({})), new NodeRef(1))).toBe(true);
    expect(equals(new NodeRef(1), edge)).toBe(false);
    expect(equals(edge, new NodeRef(1))).toBe(false);
  });
});

describe('comparison', () => {
  test('is unknown between types, and fails every test with NaN', () => {
    expect(compare(1, '1')).toBe(null);
    expect(compare(map({}), map({}))).toBe(null);
    expect(compare(NaN, 1)).toBe(NaN);
  });

  test('of lists is settled by the first difference', () => {
    expect(compare([1, 2], [3, null])).toBeLessThan(0);
    expect(compare([1, 2], [1, null])).toBe(null);
    expect(compare([1, null], [1])).toBeGreaterThan(0);
  });
});

const ASCENDING: Value[] = [
  ...[map({}), map({ a: 2 }), map({ b: 1 }), map({ a: 1, b: 1 })],
  ...[new NodeRef(1), new NodeRef(2), edge],
  ...[[], ['a'], [false], [0], [0, 1], [NaN], [null], path],
  ...['', '1', 'a', '\uffff', '😀', false, true],
  ...[-Infinity, -(2n ** 63n), -1.5, 0, float(1), 2 ** 53, 2n ** 53n + 1n, 2n ** 63n - 1n, 2 ** 63],
  ...[Infinity, NaN, null],
];

test('the order ranks every pair of values, and strings by code point', () => {
  ASCENDING.forEach((a, i) => {
    expect(ASCENDING.map((b) => Math.sign(order(a, b)))).toEqual(
      ASCENDING.map((_, j) => Math.sign(i - j)),
    );
  });
});

describe('a value set', () => {
  test('numbers different values as they arrive, alone or in lists', () => {
    for (const values of [ASCENDING, ASCENDING.map((value) => [value, 'x'])]) {
      const set = new ValueSet();
      const numbers = values.map((_, i) => i);
      expect(values.map((value) => set.intern(value))).toEqual(numbers);
      expect(values.map((value) => set.intern(value))).toEqual(numbers);
    }
  });

  test.each<[Value, Value]>([
    [1, float(1)],
    [0, float(-0)],
    [2n ** 60n, 2 ** 60],
    [NaN, -NaN],
    [null, null],
    [map({ a: 1, b: null }), map({ b: null, a: float(1) })],
  ])('takes %o and %o for the same', (a, b) => {
    const set = new ValueSet();
    expect([a, b, [a], [b]].map((value) => set.add(value))).toEqual([true, false, true, false]);
  });
});

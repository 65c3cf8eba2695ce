import { expect, it } from 'vitest';
import { TransitMap } from '../../src/base/transit-map.js';

it.each([1, 100, 10_000])('keeps a window of %i entries, in order, across its moves', (width) => {
  const map = new TransitMap<number, string>();
  const end = 3 * width + 1000;
  for (let key = 0; key < end; key++) {
    map.set(key, String(key));
    map.delete(key - width);
    expect(map.get(key - width)).toBeUndefined();
  }
  const keys = Array.from({ length: width }, (_, i) => end - width + i);
  expect([...map]).toEqual(keys.map((key) => [key, String(key)]));
  expect(map.get(end - width)).toBe(String(end - width));
});

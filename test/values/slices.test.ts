import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeSlices, encodeInSlices } from '../../src/values/binary-slices.js';
import { parseJson, parseJsonInSlices } from '../../src/values/json/parser.js';
import { JsonSlices } from '../../src/values/json/slices.js';
import { toJson } from '../../src/values/json/writer.js';
import { SLICE_STEPS } from '../../src/values/slicing.js';
import { Edge, Node, Path } from '../../src/values/value.js';
import type { Value } from '../../src/values/value.js';
import { props, values } from '../support/values.js';

/** Lists and maps of about one slice's size, inside one another. */
function enlarged(seeds: fc.Arbitrary<Value>) {
  const counts = fc.integer({ min: SLICE_STEPS / 4, max: SLICE_STEPS + 2 });
  return fc.tuple(seeds, seeds, counts).map(([a, b, count]): Value => {
    const list = Array.from({ length: count }, (_, i) => (i % 500 === 0 ? a : i));
    const map = new Map(list.map((item, i) => [`k${i}`, item]));
    return [a, [list, b, []], props({ map, list, b }), b];
  });
}

async function written(value: Value, sortsKeys = false) {
  const json = new JsonSlices(sortsKeys);
  await json.write(value);
  return json.take().toString();
}

test('a value comes back the same from its binary slices', async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(values(), enlarged(values())), async (value) => {
      expect(await decodeSlices(await encodeInSlices(value))).toStrictEqual(value);
    }),
    { numRuns: 40 },
  );
});

test('a long path is sliced too, and a sequence that is cut off is refused', async () => {
  const ids = Array.from({ length: 3000 }, (_, i) => i + 1);
  const path = new Path(
    ids.map((id) => new Node(id, ['A'], props({ id }))),
    ids.slice(1).map((id) => new Edge(id, id - 1, id, 'R', props({}))),
  );
  const bytes = await encodeInSlices(path);
  expect(await decodeSlices(bytes)).toStrictEqual(path);
  expect(await written(path)).toBe(toJson(path));
  await expect(decodeSlices(bytes.subarray(0, -2))).rejects.toThrow('cut off');
});

test('JSON that is written or read in slices is as it would be in one go', async () => {
  await fc.assert(
    fc.asyncProperty(enlarged(values({ finite: true })), async (value) => {
      const text = toJson(value);
      expect(await written(value)).toBe(text);
      expect(await parseJsonInSlices(text)).toStrictEqual(parseJson(text));
    }),
    { numRuns: 20 },
  );
});

test('with sorted keys, equal values give equal text', async () => {
  const value = props({ b: [props({ y: 1, x: null })], a: 2 });
  expect(await written(value, true)).toBe('{"a":2,"b":[{"x":null,"y":1}]}');
});

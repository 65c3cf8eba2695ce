import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChunkBuilder } from '../../src/storage/columns/chunk-builder.js';
import { RecordChunk } from '../../src/storage/columns/record-chunk.js';
import { ByteReader, ByteWriter } from '../../src/storage/encoding.js';
import { float } from '../../src/values/value.js';
import type { Value } from '../../src/values/value.js';

function chunkOf(rows: Map<string, Value>[]) {
  const builder = new ChunkBuilder('node');
  for (const [i, props] of rows.entries()) {
    builder.add(i + 1, { labels: [], keys: [...props.keys()], state: 'whole' }, [
      ...props.values(),
    ]);
  }
  return builder.finish();
}

test('integers of every span read back as they were written', () => {
  const near = fc
    .tuple(fc.maxSafeInteger(), fc.constantFrom(0, 1, 255, 256, 2 ** 24, 2 ** 31, 2 ** 32, 2 ** 53))
    .chain(([least, span]) => {
      const offsets = fc.oneof(fc.constantFrom(0, 1), fc.double({ min: 0, max: 1, noNaN: true }));
      const most = Number.MAX_SAFE_INTEGER;
      return fc.array(offsets.map((share) => Math.min(least + Math.floor(share * span), most)));
    });
  fc.assert(
    fc.property(fc.oneof(near, fc.array(fc.integer())), (numbers) => {
      const writer = new ByteWriter();
      writer.integers(numbers);
      const reader = new ByteReader(writer.finish());
      expect([...reader.integers(numbers.length)]).toEqual(numbers);
      expect(reader.isDone).toBe(true);
    }),
    { numRuns: 2000 },
  );
});

test('a column keeps the type and the value of each row', () => {
  const columns: Value[][] = [
    [0, -1, Number.MAX_SAFE_INTEGER],
    [float(1), float(-0), 0.5, NaN, Infinity, float(2 ** 60)],
    ['', '\ufeffmark', 'ünï 😀', 'a'],
    ['lone \ud800', 'whole'],
    [1, float(1), '1', true, 2n ** 60n, [1]],
  ];
  for (const values of columns) {
    const chunk = new RecordChunk(chunkOf(values.map((value) => new Map([['v', value]]))));
    expect(values.map((_, row) => chunk.valueAt(row, 'v'))).toStrictEqual(values);
  }
});

test('rows that all have different keys take space in proportion to their number', () => {
  const sizeOf = (count: number) =>
    chunkOf(Array.from({ length: count }, (_, i) => new Map([[`key${i}`, i]]))).length;
  expect(sizeOf(2000)).toBeLessThan(12 * sizeOf(200));
});

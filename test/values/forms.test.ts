import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeValue, decodeValues, encodeValue } from '../../src/values/binary.js';
import { parseJson } from '../../src/values/json/parser.js';
import { toJson } from '../../src/values/json/writer.js';
import { fromProps, toProps } from '../../src/values/plain.js';
import { Edge, float, Node, Path } from '../../src/values/value.js';
import { props, values } from '../support/values.js';

describe('the binary form', () => {
  test('gives back every value with its type', () => {
    fc.assert(
      fc.property(
        values(),
        (value) => void expect(decodeValue(encodeValue(value))).toStrictEqual(value),
      ),
      { numRuns: 2000 },
    );
  });

  test('keeps what msgpackr by itself would change', () => {
    const awkward = new Map<string, never>([
      ['__proto__', float(1)],
      ['toJSON', float(-0)],
      ['constructor', '\ud800'],
      ['\udfff', 2 ** 53 - 1],
      ['bom', `\ufeff${'x'.repeat(100)}`],
    ]);
    expect(decodeValue(encodeValue(awkward))).toStrictEqual(awkward);
  });

  test('gives values that do not change when their bytes are reused', () => {
    const bytes = Buffer.from(encodeValue([float(2), '\ud800', 'text']));
    const value = decodeValue(bytes);
    bytes.fill(0);
    expect(value).toStrictEqual([float(2), '\ud800', 'text']);
  });

  test('writes every NaN alike', () => {
    const otherNaN = new DataView(Uint8Array.of(0xff, 0xf8, 0, 0, 0, 0, 0, 1).buffer).getFloat64(0);
    expect(encodeValue(otherNaN)).toEqual(encodeValue(NaN));
  });

  test('carries nodes, edges and paths', () => {
    const nodes = [new Node(1, ['A'], props({ x: float(1) })), new Node(2, [], props({}))];
    const path = new Path(nodes, [new Edge(7, 2, 1, 'R', props({ w: 2n ** 60n }))]);
    expect(decodeValue(encodeValue([path]))).toStrictEqual([path]);
  });

  test('reads a long sequence', () => {
    const sequence = Array.from({ length: 1000 }, (_, i) => [i, `item ${i}`, float(i)]);
    expect([...decodeValues(Buffer.concat(sequence.map(encodeValue)))]).toStrictEqual(sequence);
  });
});

describe('JSON', () => {
  test('gives back every finite value with its type', () => {
    fc.assert(
      fc.property(
        values({ finite: true }),
        (value) => void expect(parseJson(toJson(value))).toStrictEqual(value),
      ),
      { numRuns: 2000 },
    );
  });

  test('accepts and refuses what JSON.parse does', () => {
    const mangled = fc
      .tuple(fc.json({ maxDepth: 3 }), fc.nat(), fc.constantFrom(...'",:[]{}\\ 0-.e\n', ''))
      .map(
        ([text, at, character]) =>
          text.slice(0, at % text.length) + character + text.slice((at % text.length) + 1),
      );
    const outcome = (parse, text) => {
      try {
        parse(text);
        return 'accepted';
      } catch (error) {
        return error instanceof SyntaxError || error.code === 'BadRequest' ? error.message : error;
      }
    };
    fc.assert(
      fc.property(mangled, (text) => {
        const ours = outcome(parseJson, text);
        fc.pre(!ours.includes('64 bits'));
        expect(ours === 'accepted').toBe(outcome(JSON.parse, text) === 'accepted');
      }),
      { numRuns: 3000 },
    );
  });

  test('tells integers from floats', () => {
    expect(parseJson('[1, 1.0, 1e2, -0, -0.0, 9007199254740993]')).toStrictEqual([
      1,
      float(1),
      float(100),
      0,
      float(-0),
      9007199254740993n,
    ]);
    expect(toJson([float(1), float(-0), 1e20, 1e21, NaN, -Infinity])).toBe(
      '[1.0,-0.0,100000000000000000000.0,1e+21,"NaN","-Infinity"]',
    );
  });

  test.each([
    ['{"a": }', 'character 7: expected a value but found "}"'],
    ['"abc\\', 'expected a closing quote'],
    ['"\\x"', 'invalid escape'],
    ['9223372036854775808', 'does not fit in 64 bits'],
    ['1e999', 'does not fit in 64 bits'],
    ['['.repeat(100_000), 'nested more than'],
  ])('names what is wrong with %.12s', (text, message) => {
    expect(() => parseJson(text)).toThrow(message);
  });
});

describe('plain JavaScript values', () => {
  test('keep __proto__ as an ordinary key', () => {
    const plain = toProps(fromProps(JSON.parse('{"__proto__": {"x": 1}}')));
    expect(Object.keys(plain)).toEqual(['__proto__']);
    expect(plain.x).toBeUndefined();
  });

  test('are refused if they would be stored as something else', () => {
    const cycle = { list: [] as unknown[] };
    cycle.list.push(cycle);
    expect(() => fromProps({ at: new Set() })).toThrow('an instance of Set');
    expect(() => fromProps({ at: new Date(NaN) })).toThrow('an invalid Date');
    expect(() => fromProps({ run: () => 1 })).toThrow('a function');
    expect(() => fromProps({ big: 2n ** 63n })).toThrow('beyond 64 bits');
    expect(() => fromProps(cycle)).toThrow('contains itself');
  });
});

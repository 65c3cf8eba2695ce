import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GraphDbError } from '../../../src/base/errors.js';
import { chunked, Dechunker } from '../../../src/server/bolt/chunks.js';
import { chooseVersion, ProtocolError, Structure } from '../../../src/server/bolt/protocol.js';
import { encodeValue } from '../../../src/values/binary.js';
import { Moment } from '../../../src/values/temporal/moment.js';
import { atInstant } from '../../../src/values/temporal/zones.js';
import { float, isList, isMap } from '../../../src/values/value.js';
import { Random, testSeed } from '../../support/random.js';
import { values } from '../../support/values.js';
import { handshake, packed, unpacked } from './support.js';

const seed = testSeed();

/** UTF-8 has no lone surrogates, and on the wire a named zone decides the offset. */
function sendable(value) {
  if (typeof value === 'string') return value.toWellFormed();
  if (isList(value)) return value.map(sendable);
  if (isMap(value)) return new Map([...value].map(sendable));
  if (!(value instanceof Moment) || !value.zoneName) return value;
  return atInstant(value.epochNanos() / 2n, value.zoneName);
}

const messages = values().map((value) => new Structure(0x10, [sendable(value)]));

test.each([
  [-16, 'f0'],
  [-17, 'c8ef'],
  [127, '7f'],
  [128, 'c90080'],
  [-32769, 'caffff7fff'],
  [2 ** 31, 'cb0000000080000000'],
  [-(2n ** 63n), 'cb8000000000000000'],
  [float(1), 'c13ff0000000000000'],
  ['é', '82c3a9'],
  ['a'.repeat(16), `d010${'61'.repeat(16)}`],
  [[null, true, false], '93c0c3c2'],
  [{ a: [], b: undefined }, 'a1816190'],
])('case %# is written in its shortest form', async (value, hex) => {
  expect((await packed(value)).toString('hex')).toBe(hex);
});

test(`every value is read back as it was written (seed ${seed})`, () =>
  fc.assert(
    fc.asyncProperty(messages, async (message) => {
      const { fields } = await unpacked(await packed(message));
      expect(Buffer.from(encodeValue(fields))).toEqual(Buffer.from(encodeValue(message.fields)));
    }),
    { seed, numRuns: 1000 },
  ));

test(`damaged messages are read or refused, and nothing else (seed ${seed})`, async () => {
  const random = new Random(seed);
  const outcomes = new Set();
  for (const message of fc.sample(messages, { seed, numRuns: 500 })) {
    const whole = [...(await packed(message))];
    for (let round = 0; round < 40; round++) {
      const bytes = [...whole];
      for (let edits = random.int(1, 3); edits > 0; edits--) {
        const added = Array.from({ length: random.int(0, 2) }, () =>
          random.int(random.pick([0, 0x80, 0xb0]), 0xff),
        );
        bytes.splice(random.int(0, bytes.length), random.int(0, 2), ...added);
      }
      outcomes.add(
        await unpacked(Buffer.from(bytes)).then(
          () => 'read',
          (error) => error.constructor,
        ),
      );
    }
  }
  outcomes.delete(GraphDbError);
  expect(outcomes).toEqual(new Set(['read', ProtocolError]));
});

test.each([
  ['b110d6ffffffff', 'ends in the middle'],
  ['b110d2ffffffff', 'ends in the middle'],
  ['b110ceffffffff', 'ends in the middle'],
  [`b110${'91'.repeat(100_000)}c0`, 'nested more than'],
  [`b110d6001e8481${'90'.repeat(2_000_001)}`, 'lists and maps'],
  ['b110a10101', 'key is no string'],
  ['b11081ff', 'UTF-8'],
  ['b110b14480', 'wrong fields'],
  ['b110c4', 'begins no value'],
  ['b0100f', 'goes on'],
  ['01', 'must be a structure'],
])('bad message %# is refused with its cause', async (hex, cause) => {
  await expect(unpacked(Buffer.from(hex, 'hex'))).rejects.toThrow(cause);
});

test(`messages are whole however the network cuts them (seed ${seed})`, () => {
  const random = new Random(seed);
  const sent = [1, 65_535, 65_536, 200_000, 7].map((size) => Buffer.alloc(size, size % 251));
  const wire = Buffer.concat(sent.flatMap((each) => [chunked(each), Buffer.alloc(2)]));
  const chunks = new Dechunker();
  const received: Buffer[] = [];
  for (let at = 0; at < wire.length;)
    received.push(...chunks.add(wire.subarray(at, (at += random.pick([1, 1, 2, 3, 5000])))));
  expect(Buffer.concat(received).equals(Buffer.concat(sent))).toBe(true);
  expect([received.map(({ length }) => length), chunks.isMidway]).toEqual([
    sent.map(({ length }) => length),
    false,
  ]);
});

test('the handshake takes the best of the first offer that it can', () => {
  const chosen = (...offers: number[]) => chooseVersion(handshake(...offers)).toString(16);
  expect([
    chosen(0x01ff, 0x080805),
    chosen(0x0505, 0x020404),
    chosen(0x020505),
    chosen(0x0304, 3),
    chosen(0xff0006),
  ]).toEqual(['508', '404', '504', '0', '0']);
});

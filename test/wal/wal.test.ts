import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { unpack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { encodeValue } from '../../src/values/binary.js';
import { endOfTick } from '../../src/base/pacer.js';
import { Entry } from '../../src/wal/entry.js';
import { bodyOf, frameAt, frameOf } from '../../src/wal/frame.js';
import { FrameAssembler } from '../../src/wal/frame-assembler.js';
import { dropDamagedFront } from '../../src/wal/salvage.js';
import { scanLog } from '../../src/wal/scan.js';
import { Wal } from '../../src/wal/wal.js';
import { WalReader } from '../../src/wal/wal-reader.js';
import { rethrow } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';

const entry = (lsn: number, term = 1, text = `entry ${lsn}`) =>
  Entry.create({ lsn, term, timestampMs: 1e12, operations: [encodeValue(text)] });

const open = async (directory: string, options = {}) =>
  Wal.open(await scanLog(directory), { onFailure: rethrow, ...options });

const synced = (wal: Wal) => wal.changed.until(() => wal.syncedLsn === wal.lastLsn);

async function readAll(wal: Wal) {
  const reader = new WalReader(wal, wal.base.lsn);
  const all: Entry[] = [];
  for (let some; (some = await reader.next()).length > 0;) all.push(...some);
  return all;
}

const digest = (entries: Entry[]) =>
  entries.map(({ lsn, frame }) => `${lsn}:${frame.subarray(-4).toString('hex')}`);

/** A log as a crash leaves it: three batches of two entries, and no closing mark. */
async function crashedLog(options = {}) {
  const live = scratchDirectory();
  const wal = await open(live, options);
  for (const lsn of [1, 3, 5]) {
    wal.append([entry(lsn), entry(lsn + 1)]);
    await synced(wal);
  }
  const directory = scratchDirectory();
  cpSync(live, directory, { recursive: true });
  await wal.close();
  const files = readdirSync(directory).map((name) => join(directory, name));
  const { size } = (await scanLog(directory)).segments.at(-1)!;
  return { directory, files, bytes: readFileSync(files.at(-1)!).subarray(0, size) };
}

describe('frames', () => {
  test('an entry is plain msgpack between its length and its CRC', () => {
    const { frame } = entry(2 ** 40, 7, 'hello');
    expect(frame.readUInt32BE()).toBe(frame.length - 8);
    expect(unpack(bodyOf(frame))).toEqual([2n ** 40n, 7n, 10n ** 12n, 0, ['hello']]);
  });

  test('zeros are no frame', () => {
    expect(frameAt(Buffer.alloc(64), 0)).toBeUndefined();
  });

  test('frames are found again however their stream is cut', () => {
    const frames = [entry(1).frame, entry(2, 1, 'x'.repeat(300)).frame, entry(3).frame];
    const bytes = Buffer.concat(frames);
    for (let size = 1; size <= bytes.length; size++) {
      const assembler = new FrameAssembler();
      const found = [];
      for (let at = 0; at < bytes.length; at += size)
        found.push(...assembler.push(bytes.subarray(at, at + size))!);
      expect(Buffer.concat(found).equals(bytes) && found.length).toBe(3);
    }
    bytes[20] ^= 1;
    expect(new FrameAssembler().push(bytes)).toBeUndefined();
  });
});

describe('writing and reading', () => {
  test('entries that arrive during a sync share the next one', async () => {
    let syncs = 0;
    const wal = await open(scratchDirectory(), { onSynced: () => syncs++ });
    wal.append([entry(1)]);
    await endOfTick();
    for (let lsn = 2; lsn <= 100; lsn++) wal.append([entry(lsn)]);
    expect(wal.syncedLsn).toBe(0);
    await synced(wal);
    expect(syncs).toBe(2);
    await wal.close();
  });

  test('a reader at the end goes on when more is appended, before it is synced', async () => {
    const wal = await open(scratchDirectory());
    const reader = new WalReader(wal, 0);
    expect(await reader.next()).toEqual([]);
    wal.append([entry(1), entry(2)]);
    expect((await reader.next(1)).map(({ lsn }) => lsn)).toEqual([1]);
    expect((await reader.next()).map(({ lsn }) => lsn)).toEqual([2]);
    await wal.close();
  });

  test('segments rotate, and trimming removes only what is flushed and beyond the retention', async () => {
    const directory = scratchDirectory();
    const wal = await open(directory, { segmentBytes: 1000 });
    wal.append(Array.from({ length: 10 }, (_, i) => entry(i + 1, 1, 'x'.repeat(500))));
    await synced(wal);
    expect(readdirSync(directory)).toEqual([0, 1, 2, 3, 4].map((n) => `wal-000000000${n}.log`));
    wal.trim(10, 4000);
    wal.trim(3, 0);
    await wal.close();

    const reopened = await open(directory);
    expect(reopened.base).toEqual({ lsn: 2, term: 1 });
    reopened.trim(10, 2000);
    await reopened.close();
    expect((await scanLog(directory)).base.lsn).toBe(6);
  });

  const seed = testSeed();
  test(`appends, truncations and reopenings agree with a list (seed ${seed})`, async () => {
    const random = new Random(seed);
    const directory = scratchDirectory();
    const options = { segmentBytes: random.pick([300, 200_000]) };
    let wal = await open(directory, options);
    let model: Entry[] = [];
    let term = 1;
    for (let step = 0; step < 200; step++) {
      const choice = random.next();
      if (choice < 0.55) {
        const size = random.chance(0.03) ? 1_300_000 : random.pick([0, 50, 40_000]);
        model.push(entry(model.length + 1, term, `${step} ${'x'.repeat(size)}`));
        wal.append(model.slice(-1));
      } else if (choice < 0.7 && model.length > 0) {
        model = model.slice(0, Math.max(model.length - random.int(1, 5), 0));
        wal.truncateAfter({ lsn: model.length, term: model.at(-1)?.term ?? 0 });
        term++;
      } else if (choice < 0.8) {
        await wal.close();
        wal = await open(directory, options);
      } else {
        await (choice < 0.9 ? synced(wal) : new Promise(setImmediate));
      }
      expect(digest(await readAll(wal))).toEqual(digest(model));
    }
    await wal.close();
    const scan = await scanLog(directory);
    expect(scan.damage).toBeUndefined();
    const starts = model.filter((each, i) => each.term !== model[i - 1]?.term);
    expect(scan.termStarts).toEqual(starts.map(({ lsn, term }) => ({ lsn, term })));
  });
});

describe('recovery', () => {
  test('a log that is cut off anywhere keeps its whole entries, and can be appended to', async () => {
    const { directory, files, bytes } = await crashedLog();
    const ends = [1, 2, 3, 4, 5, 6].map(
      (lsn) => bytes.indexOf(entry(lsn).frame) + entry(lsn).frame.length,
    );
    for (let size = frameAt(bytes, 0)!.length; size <= bytes.length; size++) {
      writeFileSync(files[0], bytes.subarray(0, size));
      const { last, damage } = await scanLog(directory);
      expect({ lsn: last.lsn, damage }).toEqual({ lsn: ends.filter((end) => end <= size).length });
    }
    writeFileSync(files[0], bytes.subarray(0, -3));
    const wal = await open(directory);
    wal.append([entry(6, 2)]);
    await wal.close();
    expect((await scanLog(directory)).last).toEqual({ lsn: 6, term: 2 });
  });

  test('a bad byte is a torn tail in the last batch, and damage anywhere before it', async () => {
    const { directory, files, bytes } = await crashedLog();
    const lastBatch = bytes.indexOf(entry(4).frame) + entry(4).frame.length;
    for (let at = 0; at < bytes.length; at++) {
      const flipped = Buffer.from(bytes);
      flipped[at] ^= 0x40;
      writeFileSync(files[0], flipped);
      const { last, damage } = await scanLog(directory);
      expect(damage !== undefined, `byte ${at}`).toBe(at < lastBatch);
      if (!damage) expect([4, 5]).toContain(last.lsn);
    }
  });

  test('after a clean close, a bad byte in the last entry is damage too', async () => {
    const { directory, files, bytes } = await crashedLog();
    await (await open(directory)).close();
    const closed = readFileSync(files[0]);
    closed[bytes.length - 6] ^= 1;
    writeFileSync(files[0], closed);
    expect((await scanLog(directory)).damage?.message).toMatch(
      /bad frame at byte \d+, after entry 5/,
    );
  });

  test('zeros after the last batch are cut', async () => {
    const { directory, files } = await crashedLog();
    appendFileSync(files[0], Buffer.alloc(4096));
    expect(await scanLog(directory)).toMatchObject({ last: { lsn: 6 }, damage: undefined });
  });

  test('a missing or shortened segment is damage', async () => {
    const { directory, files } = await crashedLog({ segmentBytes: 150 });
    rmSync(files[1]);
    expect((await scanLog(directory)).damage?.message).toContain('does not follow entry 2');
    writeFileSync(files[0], readFileSync(files[0]).subarray(0, -1));
    expect((await scanLog(directory)).damage?.message).toContain('after entry 1');
  });

  test('a version that we do not know is refused', async () => {
    const directory = scratchDirectory();
    writeFileSync(
      join(directory, 'wal-0000000000.log'),
      frameOf(encodeValue(new Map([['version', 2]]))),
    );
    await expect(scanLog(directory)).rejects.toThrow('has WAL format version 2');
  });
});

describe('damage in entries that are no longer needed', () => {
  /** Twenty batches of one entry each over several segments, with a new term every fifth. */
  async function closedLog(segmentBytes: number, text?: string) {
    const directory = scratchDirectory();
    const wal = await open(directory, { segmentBytes });
    const entries = Array.from({ length: 20 }, (_, i) =>
      entry(i + 1, Math.ceil((i + 1) / 5), text),
    );
    for (const each of entries) {
      wal.append([each]);
      await synced(wal);
    }
    await wal.close();
    return { directory, entries, names: readdirSync(directory).sort() };
  }

  test('is dropped at a start, and no entry after the flushed one ever is', async () => {
    const { directory: template, entries, names } = await closedLog(500);
    const flushed = { lsn: 12, term: 3 };
    const outcomes = new Set<string>();
    for (const name of names) {
      const sound = readFileSync(join(template, name));
      for (let at = 2; at < sound.length; at += 37) {
        const directory = scratchDirectory();
        cpSync(template, directory, { recursive: true });
        const bytes = Buffer.from(sound);
        bytes[at] ^= 0x10;
        writeFileSync(join(directory, name), bytes);
        const before = await scanLog(directory);
        const scan = await dropDamagedFront(before, flushed);
        outcomes.add(scan.damage ? 'kept' : 'dropped');
        if (before.last.lsn < 11 && before.segments.length > 0) expect(scan.damage).toBeUndefined();
        if (scan.damage) continue;
        const wal = await Wal.open(scan, { onFailure: rethrow });
        const { lsn, term } = wal.base;
        expect(lsn).toBeLessThanOrEqual(flushed.lsn);
        expect(term).toBe(entries[lsn - 1]?.term ?? 0);
        expect(digest(await readAll(wal))).toEqual(digest(entries.slice(lsn)));
        await wal.close();
      }
    }
    expect([...outcomes]).toEqual(['dropped', 'kept']);
  });

  test.each(['cut', 'removed'])('so is a segment that is %s', async (how) => {
    const { directory, names } = await closedLog(300);
    if (how === 'cut') truncateSync(join(directory, names[1]), 100);
    else rmSync(join(directory, names[1]));
    const scan = await dropDamagedFront(await scanLog(directory), { lsn: 18, term: 4 });
    expect(scan).toMatchObject({ damage: undefined, last: { lsn: 20, term: 4 } });
  });

  test.each([3, 19])(
    'a read that meets it in entry %i tells where the log can begin',
    async (lsn) => {
      const { directory, entries, names } = await closedLog(Infinity, 'x'.repeat(20_000));
      const wal: Wal = await open(directory, { onDamage: (_, base) => wal.forgetThrough(base) });
      const bytes = readFileSync(join(directory, names[0]));
      bytes[bytes.indexOf(entries[lsn - 1].frame) + 100] ^= 1;
      writeFileSync(join(directory, names[0]), bytes);

      await expect(readAll(wal)).rejects.toThrow('The WAL is damaged');
      expect(wal.base.lsn - lsn).toSatisfy((skipped: number) => skipped >= 0 && skipped <= 4);
      entries.push(entry(21, 4));
      wal.append(entries.slice(-1));
      expect(digest(await readAll(wal))).toEqual(digest(entries.slice(wal.base.lsn)));
      await wal.close();
    },
  );
});

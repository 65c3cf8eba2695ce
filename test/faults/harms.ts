/** What a bad disk, or a careless copy, does to one file of a stopped database. */
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Random } from '../support/random.js';

const PAGE_BYTES = 4096;

/** Gives the file's new contents, or null to remove it. */
type Harm = (bytes: Buffer, random: Random, older: Buffer[]) => Buffer | null;

const HARMS: Record<string, Harm> = {
  'flipped bit': (bytes, random) => {
    bytes[placeIn(bytes, random)] ^= 1 << random.int(0, 7);
    return bytes;
  },
  'zeroed page': (bytes, random) => {
    const start = PAGE_BYTES * Math.floor(placeIn(bytes, random) / PAGE_BYTES);
    return bytes.fill(0, start, Math.min(start + PAGE_BYTES, bytes.length));
  },
  'cut file': (bytes, random) => bytes.subarray(0, placeIn(bytes, random)),
  'missing file': () => null,
  'older file': (bytes, random, older) => random.pick(older),
};

/** Headers, indexes and footers are small, and lie at the ends. A WAL ends in zeros that nothing reads. */
function placeIn(bytes: Buffer, random: Random) {
  const last = Math.max(bytes.findLastIndex(Boolean), 0);
  const near = random.int(0, Math.min(last, 1024));
  return random.pick([random.int(0, last), random.int(0, last), near, last - near]);
}

/** Harms one file, and says what it did. `earlier` are copies of the directory from before. */
export function harmOneFile(directory: string, earlier: string[], random: Random) {
  const files = readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((name) => !/^(LOG|LOCK)/.test(basename(name)))
    .filter((name) => statSync(join(directory, name)).isFile())
    .sort();
  for (;;) {
    const kind = random.pick(['flipped bit', 'flipped bit', ...Object.keys(HARMS)]);
    const file = random.pick(files);
    const bytes = readFileSync(join(directory, file));
    const older = earlier
      .filter((copy) => existsSync(join(copy, file)))
      .map((copy) => readFileSync(join(copy, file)))
      .filter((each) => !each.equals(bytes));
    if (kind === 'older file' ? older.length === 0 : kind !== 'missing file' && !bytes.length)
      continue;
    const harmed = HARMS[kind](bytes, random, older);
    if (harmed) writeFileSync(join(directory, file), harmed);
    else rmSync(join(directory, file));
    return { kind, file };
  }
}

import { createReadStream, statSync } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf, quote } from '../../base/errors.js';
import { KIB, LIMITS, MIB } from '../../base/limits.js';
import { readText } from '../text.js';
import type { FileFlags } from './file-flags.js';

/** As much as is looked at to tell a file's format and find its header. */
const HEAD_CHARACTERS = MIB;
const GZIP_START = 0x1f8b;
/** Deflate packs nothing tighter than this. */
const GZIP_RATIO = 1032;
/** Unicode's encodings show in the bytes, and a file often keeps its declaration when it is saved in another. */
const DECLARED_ENCODING = /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf|us-ascii|ascii)([\w.-]+)/i;
/** Its mark, and the first byte of the page or the footer that follows. */
const PARQUET_START = 'PAR1\x15';
const MAX_NOTES = 100;

/** What the files of one import share. */
export interface Surroundings {
  /** Tells the user what a reader has assumed or left out. */
  readonly note: (text: string) => void;
  /** Where a file can be read on this machine. That is its path, unless that is a URL. */
  readonly localPathOf: (path: string) => Promise<string>;
  /** A new path, whose file is removed at the end. */
  readonly scratchPath: () => string;
}

/** A file that can be read as text any number of times, as long as it does not change. */
export class SourceFile {
  /** Empty for Parquet, which is no text. */
  head = '';
  isParquet = false;
  private encoding: string | undefined;
  private isCompressed = false;
  private readonly version: string;
  private readonly told = new Set<string>();

  private constructor(
    /** As the user knows it. */
    readonly path: string,
    readonly localPath: string,
    readonly flags: FileFlags,
    readonly surroundings: Surroundings,
  ) {
    this.version = versionOf(localPath);
  }

  static async open(
    path: string,
    flags: FileFlags,
    surroundings: Surroundings,
  ): Promise<SourceFile> {
    const file = new SourceFile(path, await surroundings.localPathOf(path), flags, surroundings);
    const handle = await open(file.localPath);
    const { buffer } = await handle.read(Buffer.alloc(2)).finally(() => handle.close());
    file.isCompressed = buffer.readUInt16BE() === GZIP_START;
    const start = await file.inspect();
    file.isParquet =
      start.startsWith(PARQUET_START) || (flags.one('format') ?? file.extension) === 'parquet';
    if (file.isParquet) return file;
    const encoding = (file.encoding = flags.one('encoding') ?? DECLARED_ENCODING.exec(start)?.[1]);
    if (encoding && !(await import('iconv-lite')).default.encodingExists(encoding)) {
      const subject = flags.one('encoding') ? '--encoding' : `${path}: the encoding`;
      throw new Error(
        `${subject} ${quote(encoding)} is not known. Try windows-1252, cp850 or shift_jis.`,
      );
    }
    for await (const piece of file.text()) {
      if ((file.head += piece).length >= HEAD_CHARACTERS) break;
    }
    return file;
  }

  /** Tells the user something of this file, once however often it is read. */
  tell(sentence: string): void {
    if (this.told.size === MAX_NOTES || this.told.has(sentence)) return;
    this.told.add(sentence);
    this.surroundings.note(`${this.path}: ${sentence}`);
  }

  /** In lower case, and without `.gz`. */
  get extension(): string {
    return /\.(\w+?)(\.gz)?$/i.exec(this.path)?.[1]?.toLowerCase() ?? '';
  }

  async *text(): AsyncGenerator<string, void> {
    const { path, encoding } = this;
    const advice = this.flags.one('encoding')
      ? 'Correct --encoding, or give it for other files only, as --encoding FILE=name'
      : 'Name its code page, as in --encoding windows-1252';
    yield* readText(path, this.bytes(), { encoding, advice });
  }

  /** Where its unpacked contents can be read in any order. */
  async unpackedPath(): Promise<string> {
    if (!this.isCompressed) return this.localPath;
    const path = this.surroundings.scratchPath();
    await writeFile(path, this.bytes());
    return path;
  }

  /** Its contents, unpacked. */
  async *bytes(chunkSize = 64 * KIB): AsyncGenerator<Buffer, void> {
    this.checkUnchanged();
    const stored = createReadStream(this.localPath);
    const bytes = this.isCompressed
      ? pipeline(stored, createGunzip({ chunkSize }), () => undefined)
      : stored;
    try {
      yield* bytes as AsyncIterable<Buffer>;
    } catch (cause) {
      if (!String(codeOf(cause)).startsWith('Z_')) throw cause;
      throw new Error(
        `${this.path} is damaged or cut short: gzip says ${quote(messageOf(cause))}.`,
        { cause },
      );
    }
    this.checkUnchanged();
  }

  /**
   * Gives its first bytes, one in each character. A file that could unpack beyond the limit is unpacked here
   * without being parsed, so that it is refused quickly.
   */
  private async inspect(): Promise<string> {
    const { size } = statSync(this.localPath);
    const ratio = Number(this.flags.one('unpack-ratio') ?? LIMITS.unpackRatio);
    const most = Math.max(LIMITS.unpackBytes, ratio * size);
    let [start, unpacked]: [string | undefined, number] = [undefined, 0];
    for await (const bytes of this.bytes(MIB)) {
      start ??= bytes.toString('latin1', 0, KIB);
      if (!this.isCompressed || size * GZIP_RATIO <= most) break;
      if ((unpacked += bytes.length) > most)
        throw new Error(
          `${this.path} unpacks to over ${ratio} times its size. If that is right, pass a higher --unpack-ratio.`,
        );
    }
    return start ?? '';
  }

  checkUnchanged(): void {
    if (versionOf(this.localPath) !== this.version)
      throw new Error(`${this.path} changed during the import.`);
  }
}

function versionOf(path: string): string {
  const { ino, size, mtimeMs } = statSync(path);
  return `${ino} ${size} ${mtimeMs}`;
}

import { createReadStream, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf, quote } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { readText } from '../text.js';
import type { FileFlags } from './file-flags.js';

/** As much as is looked at to tell a file's format and find its header. */
const HEAD_CHARACTERS = MIB;
const GZIP_START = 0x1f8b;

type Note = (text: string) => void;

/** A file that can be read as text any number of times, as long as it does not change. */
export class SourceFile {
  head = '';

  private constructor(
    readonly path: string,
    readonly flags: FileFlags,
    /** Tells the user what a reader has assumed or left out. */
    readonly note: Note,
    private readonly isCompressed: boolean,
    private readonly version: string,
  ) {}

  static async open(path: string, flags: FileFlags, note: Note): Promise<SourceFile> {
    const encoding = flags.one('encoding');
    if (encoding && !(await import('iconv-lite')).default.encodingExists(encoding)) {
      throw new Error(
        `--encoding ${quote(encoding)} is not known. Try windows-1252, cp850 or shift_jis.`,
      );
    }
    const handle = await open(path);
    const { buffer } = await handle.read(Buffer.alloc(2)).finally(() => handle.close());
    const isCompressed = buffer.readUInt16BE() === GZIP_START;
    const file = new SourceFile(path, flags, note, isCompressed, versionOf(path));
    for await (const piece of file.text()) {
      if ((file.head += piece).length >= HEAD_CHARACTERS) break;
    }
    return file;
  }

  /** In lower case, and without `.gz`. */
  get extension(): string {
    return /\.(\w+?)(\.gz)?$/i.exec(this.path)?.[1]?.toLowerCase() ?? '';
  }

  async *text(): AsyncGenerator<string, void> {
    const { path } = this;
    const encoding = this.flags.one('encoding');
    const advice = encoding
      ? 'Correct --encoding, or give it for other files only, as --encoding FILE=name'
      : 'Name its code page, as in --encoding windows-1252';
    this.checkUnchanged();
    const stored = createReadStream(path);
    const bytes = this.isCompressed ? pipeline(stored, createGunzip(), () => undefined) : stored;
    try {
      yield* readText(path, bytes, { encoding, advice });
    } catch (cause) {
      if (!String(codeOf(cause)).startsWith('Z_')) throw cause;
      throw new Error(`${path} is damaged or cut short: gzip says ${quote(messageOf(cause))}.`, {
        cause,
      });
    }
    this.checkUnchanged();
  }

  private checkUnchanged(): void {
    if (versionOf(this.path) !== this.version)
      throw new Error(`${this.path} changed during the import.`);
  }
}

function versionOf(path: string): string {
  const { ino, size, mtimeMs } = statSync(path);
  return `${ino} ${size} ${mtimeMs}`;
}

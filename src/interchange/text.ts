/** The one place where a file's bytes become text. */
import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { GraphDbError } from '../base/errors.js';

const BYTE_ORDER_MARKS = [
  [/^fffe0000/, 'utf-32le'],
  [/^0000feff/, 'utf-32be'],
  [/^fffe/, 'utf-16le'],
  [/^feff/, 'utf-16be'],
  [/^efbbbf/, 'utf-8'],
] as const;
const ARCHIVE_START = /^(504b0304|d0cf11e0)/;
const PACKED_START = /^(425a683|fd377a58|28b52ffd)/;
const REPLACEMENT = '\ufffd';
/** Every number with this many digits is a safe integer. */
const SAFE_DIGITS = 15;
const ZERO = 48;

export interface Decoding {
  /** For a file without a byte-order mark. */
  readonly encoding?: string | undefined;
  /** What to do about bytes that are not text. */
  readonly advice: string;
}

/** Gives a piece's text, and where in it the first bad bytes are, or -1. With no bytes, it ends the stream. */
type Decoder = (bytes: Buffer | undefined) => { text: string; faultAt: number };

export function faultAt(path: string, line: number, reason: string): GraphDbError {
  return new GraphDbError('BadRequest', `${path}, line ${line}: ${reason}.`);
}

/** A file's text without its byte-order mark, in pieces that split no line break. */
export async function* readText(
  path: string,
  input: AsyncIterable<Buffer>,
  { encoding: given, advice }: Decoding,
): AsyncGenerator<string, void> {
  let encoding = '';
  let decode: Decoder | undefined;
  let line = 1;
  let held = '';
  const take = (bytes: Buffer | undefined): string => {
    const decoded = decode!(bytes);
    const text = held + decoded.text;
    if (decoded.faultAt >= 0) {
      const before = countLineBreaks(text.slice(0, held.length + decoded.faultAt));
      throw faultAt(path, line + before, `this is not ${encoding.toUpperCase()}. ${advice}`);
    }
    held = bytes && text.endsWith('\r') ? '\r' : '';
    const piece = held ? text.slice(0, -1) : text;
    line += countLineBreaks(piece);
    return piece;
  };
  for await (const bytes of input) {
    decode ??= await decoderFor((encoding = encodingOf(path, bytes, given)));
    yield take(bytes);
  }
  if (decode) yield take(undefined);
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = -1; (at = text.indexOf('\n', at + 1)) >= 0;) count++;
  for (let at = -1; (at = text.indexOf('\r', at + 1)) >= 0;) if (text[at + 1] !== '\n') count++;
  return count;
}

/** The number that `String` would write as just this part of the text, if it is 0 or more, or else -1. */
export function naturalIn(text: string, start = 0, end = text.length): number {
  const length = end - start;
  if (length === 0 || length > SAFE_DIGITS) return -1;
  if (length > 1 && text.charCodeAt(start) === ZERO) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = 10 * value + digit;
  }
  return value;
}

/** What follows the first `count` lines. */
export function afterLines(text: string, count: number): string {
  const lineBreak = /\r\n?|\n/g;
  for (let i = 0; i < count; i++) if (!lineBreak.test(text)) return '';
  return text.slice(lineBreak.lastIndex);
}

/** Whole lines, some at a time. One that passes `maxLength` is cut short there, so it can still be told to be too long. */
export async function* linesIn(
  pieces: AsyncIterable<string>,
  maxLength = Infinity,
): AsyncGenerator<string[], void> {
  let begun = '';
  for await (const piece of pieces) {
    const lines = piece.split(/\r\n?|\n/);
    lines[0] = begun.length > maxLength ? begun : begun + lines[0]!;
    begun = lines.pop()!;
    if (lines.length > 0) yield lines;
  }
  if (begun !== '') yield [begun];
}

/** A file begins with ASCII, so UTF-16 shows by a zero byte even without a mark. */
function encodingOf(path: string, start: Buffer, given: string | undefined): string {
  const hex = start.toString('hex', 0, 4);
  if (ARCHIVE_START.test(hex)) {
    throw faultAt(path, 1, 'the file is a workbook or a ZIP archive. Save it as CSV, or unpack it');
  }
  if (PACKED_START.test(hex) && !isAscii(start.subarray(0, 64)))
    throw faultAt(path, 1, 'the file is packed with bzip2, xz or zstd. Unpack it, or use gzip');
  const marked = BYTE_ORDER_MARKS.find(([pattern]) => pattern.test(hex))?.[1];
  if (marked) return marked;
  if (/^(..)?00/.test(hex)) return hex.startsWith('00') ? 'utf-16be' : 'utf-16le';
  return given?.toLowerCase().replace(/^utf(?=\d)/, 'utf-') ?? 'utf-8';
}

async function decoderFor(encoding: string): Promise<Decoder> {
  if (/^utf-(8|16[lb]e)$/.test(encoding)) return unicodeDecoder(encoding);
  // Node's own decoder takes Windows-1252 for Latin-1 in some versions, and knows no DOS code page.
  const decoder = (await import('iconv-lite')).default.getDecoder(encoding);
  const isCodePage = !encoding.startsWith('utf');
  let hasLeftAscii = false;
  return (bytes) => {
    const text = (bytes ? decoder.write(bytes) : decoder.end()) ?? '';
    if (bytes && isCodePage && !hasLeftAscii && !isAscii(bytes)) {
      hasLeftAscii = true;
      // Every byte means something in a code page, so only this keeps UTF-8 from turning into nonsense.
      const asUtf8 = unicodeDecoder('utf-8')(bytes);
      const isUtf8 = asUtf8.faultAt < 0 && !isAscii(Buffer.from(asUtf8.text));
      if (isUtf8) return { text, faultAt: bytes.findIndex((byte) => byte > 127) };
    }
    return { text, faultAt: isCodePage ? text.indexOf(REPLACEMENT) : -1 };
  };
}

function unicodeDecoder(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let isAfterAscii = false;
  return (bytes) => {
    // ASCII needs no decoder, unless that awaits the rest of a character or a byte-order mark.
    if (bytes && isAfterAscii && isAscii(bytes))
      return { text: bytes.toString('latin1'), faultAt: -1 };
    isAfterAscii = encoding === 'utf-8' && (bytes?.at(-1) ?? 128) < 128;
    try {
      return { text: decoder.decode(bytes, { stream: bytes !== undefined }), faultAt: -1 };
    } catch {
      // The piece may begin with the rest of a character, which is not the fault.
      const text = new TextDecoder(encoding).decode(bytes).replace(/^\ufffd{1,3}/, '');
      return { text, faultAt: Math.max(text.indexOf(REPLACEMENT), 0) };
    }
  };
}

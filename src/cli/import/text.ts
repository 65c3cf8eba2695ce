/** The one place where a file's bytes become text. */
import { TextDecoder } from 'node:util';
import { faultAt } from './records.js';

const SAVE_AS = 'Save it as plain text in UTF-8';

/** How files begin that are not text which can be read here, in hex. */
const FOREIGN_STARTS = [
  [/^(fffe0000|0000feff)/, 'is in UTF-32'],
  [/^1f8b/, 'is compressed with gzip'],
  [/^(504b0304|d0cf11e0)/, 'is a workbook or a ZIP archive'],
] as const;

/** A file's text in pieces, without its byte-order mark. Bytes that are not text are a fault in `path`. */
export async function* readText(
  path: string,
  input: AsyncIterable<Buffer>,
): AsyncGenerator<string, void> {
  let decoder: TextDecoder | undefined;
  let line = 1;
  for await (const bytes of input) {
    decoder ??= new TextDecoder(encodingOf(path, bytes), { fatal: true });
    const text = decode(decoder, bytes, path, line);
    line += countLineBreaks(text);
    yield text;
  }
  if (decoder) yield decode(decoder, undefined, path, line);
}

export function countLineBreaks(text: string): number {
  if (!text.includes('\n') && !text.includes('\r')) return 0;
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** A header begins with ASCII, so UTF-16 shows by a zero byte even without a mark. */
function encodingOf(path: string, start: Buffer): string {
  const hex = start.toString('hex', 0, 4);
  const foreign = FOREIGN_STARTS.find(([pattern]) => pattern.test(hex));
  if (foreign) throw faultAt(path, 1, `the file ${foreign[1]}. ${SAVE_AS}`);
  if (/^(fffe|..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00)/.test(hex) ? 'utf-16be' : 'utf-8';
}

/** With no `bytes`, ends the stream. */
function decode(
  decoder: TextDecoder,
  bytes: Buffer | undefined,
  path: string,
  line: number,
): string {
  try {
    return decoder.decode(bytes, { stream: bytes !== undefined });
  } catch {
    // The piece may begin with the rest of a character, which is not the fault.
    const lenient = new TextDecoder(decoder.encoding).decode(bytes).replace(/^\ufffd{1,3}/, '');
    const before = lenient.slice(0, Math.max(lenient.indexOf('\ufffd'), 0));
    const fault = `this is not ${decoder.encoding.toUpperCase()}, and a code page is not guessed`;
    throw faultAt(path, line + countLineBreaks(before), `${fault}. ${SAVE_AS}`);
  }
}

/** Reading the lines of a streamed reply. */
import { GraphDbError, messageOf } from '../base/errors.js';
import type { ValueMap } from '../values/value.js';
import { errorIn, parseObject } from './attempt.js';
import type { ReplyBody } from './attempt.js';

const NEWLINE = 0x0a;
const SPACE = 0x20;
/** The line that reports a failure begins like this. A row never has a space after its brace. */
const FAILURE_START = '{ ';

/** Reads no faster than its caller takes the rows. */
export async function* rowsIn(body: ReplyBody): AsyncGenerator<ValueMap, void> {
  const begun: Buffer[] = [];
  for await (const piece of piecesOf(body)) {
    let start = 0;
    for (let end; (end = piece.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      const line = Buffer.concat([...begun.splice(0), piece.subarray(start, end)])
        .toString()
        .trimStart();
      const row = parseObject(line);
      if (!row)
        throw new GraphDbError('Internal', 'The stream is not the JSON that graphdb-node sends.');
      if (line.startsWith(FAILURE_START)) throw errorIn(row) ?? new GraphDbError('Internal', line);
      yield row;
    }
    // A quiet feed sends spaces between its lines.
    while (begun.length === 0 && piece[start] === SPACE) start++;
    if (start < piece.length) begun.push(piece.subarray(start));
  }
  if (begun.length > 0)
    throw new GraphDbError('Unavailable', 'The stream ended in the middle of a row.');
}

async function* piecesOf(body: ReplyBody): AsyncGenerator<Buffer, void> {
  try {
    yield* body as AsyncIterable<Buffer>;
  } catch (error) {
    throw new GraphDbError('Unavailable', `The stream broke off: ${messageOf(error)}.`);
  }
}

import {
  ERROR_STATUS,
  GraphDbError,
  type ErrorCode,
  type ErrorDetails,
  type Position,
} from '../../base/errors.js';

/** How many characters an excerpt shows on each side of the place. */
const EXCERPT_SIDE = 50;

/** A stretch of a statement's text, as offsets. `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A statement's text. It turns offsets into the positions that errors carry. */
export class Source {
  constructor(readonly text: string) {}

  slice({ start, end }: Span): string {
    return this.text.slice(start, end);
  }

  /** The message ends with the line in question, and a caret under the place. */
  error(code: ErrorCode, message: string, offset: number, details?: ErrorDetails): GraphDbError {
    const position = this.positionOf(offset);
    return new GraphDbError(code, `${message}\n${this.excerpt(offset, position)}`, {
      position,
      cause: details?.cause,
      status: details?.status,
    });
  }

  /** For a part of Cypher that this engine does not have. */
  unsupported(feature: string, offset: number): GraphDbError {
    return this.error('SyntaxError', `${feature} is not supported.`, offset);
  }

  /** Gives a position to an error that the statement caused, if it has none yet. */
  locate(error: unknown, offset: number): unknown {
    if (!(error instanceof GraphDbError) || error.position) return error;
    const isStopped = error.code === 'QueryTimeout' || error.code === 'Terminated';
    if (isStopped || ERROR_STATUS[error.code] >= ERROR_STATUS.Cancelled) return error;
    return this.error(error.code, error.message, offset, error);
  }

  private excerpt(offset: number, { column }: Position): string {
    const isCut = column > EXCERPT_SIDE + 1;
    const before =
      (isCut ? '…' : '') + this.text.slice(offset - Math.min(column - 1, EXCERPT_SIDE), offset);
    const [rest = ''] = this.text.slice(offset, offset + EXCERPT_SIDE + 1).split(/[\r\n]/);
    const after = rest.length > EXCERPT_SIDE ? `${rest.slice(0, -1)}…` : rest;
    const line = (before + after).replace(/\p{Cc}/gu, ' ').toWellFormed();
    return `${line}\n${' '.repeat(Array.from(before).length)}^`;
  }

  private positionOf(offset: number): Position {
    let line = 1;
    let lineStart = 0;
    for (let i = 0; i < offset; i++) {
      if (this.text[i] !== '\n') continue;
      line++;
      lineStart = i + 1;
    }
    return { line, column: offset - lineStart + 1 };
  }
}

import { ERROR_STATUS, GraphDbError, type ErrorCode, type Position } from '../../base/errors.js';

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

  error(code: ErrorCode, message: string, offset: number): GraphDbError {
    return new GraphDbError(code, message, { position: this.positionOf(offset) });
  }

  /** For a part of Cypher that this engine does not have. */
  unsupported(feature: string, offset: number): GraphDbError {
    return this.error('SyntaxError', `${feature} is not supported.`, offset);
  }

  /** Gives a position to an error that the statement caused, if it has none yet. */
  locate(error: unknown, offset: number): unknown {
    if (!(error instanceof GraphDbError) || error.position) return error;
    if (error.code === 'QueryTimeout' || ERROR_STATUS[error.code] >= ERROR_STATUS.Cancelled)
      return error;
    const position = this.positionOf(offset);
    return new GraphDbError(error.code, error.message, { position, cause: error.cause });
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

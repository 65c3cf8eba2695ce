import type { Logger } from './logger.js';
import type { Neo4jStatus } from './neo4j-statuses.js';

/** Every error code that a user can meet, with the HTTP status that carries it. */
export const ERROR_STATUS = {
  BadRequest: 400,
  SyntaxError: 400,
  SemanticError: 400,
  TypeError: 400,
  ArgumentError: 400,
  ArithmeticError: 400,
  EntityNotFound: 400,
  ParameterMissing: 400,
  ProcedureError: 400,
  CycleFound: 400,
  /** LOAD CSV cannot read its file. */
  ExternalResourceFailed: 400,
  /** The transaction was committed, rolled back or left idle for too long. */
  TransactionEnded: 400,
  Unauthenticated: 401,
  Forbidden: 403,
  /** A write to a database that was opened read-only, or in a snapshot. */
  ReadOnly: 403,
  NotFound: 404,
  ConstraintVerificationFailed: 409,
  Conflict: 409,
  /** The change feed was asked for more than the WAL still holds. */
  ChangesTrimmed: 410,
  /** An LSN was given that belongs to another history, as after a restore. */
  HistoryReplaced: 410,
  TooLarge: 413,
  LimitExceeded: 422,
  QueryTimeout: 422,
  /** The statement was ended by TERMINATE TRANSACTION. */
  Terminated: 422,
  RateLimited: 429,
  Cancelled: 499,
  Internal: 500,
  /** A data directory that is damaged, locked, foreign or cannot be written. */
  StorageError: 500,
  NoLeader: 503,
  /** A write through the library on a member that does not lead. */
  ReadOnlyReplica: 503,
  Overloaded: 503,
  Unavailable: 503,
  OutcomeUnknown: 504,
  /** A statement that commits in batches has failed, and its earlier batches stay. */
  PartlyCommitted: 504,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A place in a query's text. Both numbers count from 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export interface ErrorDetails extends ErrorOptions {
  readonly position?: Position;
  readonly status?: Neo4jStatus;
}

/** A failure that is explained to the user: a sentence that names the cause, and a stable code. */
export class GraphDbError extends Error {
  override readonly name = 'GraphDbError';
  readonly code: ErrorCode;
  readonly position: Position | undefined;
  /** @internal Neo4j's name for the error, where that says more than `code` does. */
  readonly status: Neo4jStatus | undefined;

  constructor(code: ErrorCode, message: string, options?: ErrorDetails) {
    super(message, options);
    this.code = code;
    this.position = options?.position;
    this.status = options?.status;
  }
}

/** A write through the library on a member that does not lead. Nothing was written. */
export class ReadOnlyReplicaError extends GraphDbError {
  /** `leaderId` is undefined while no leader is known. */
  constructor(readonly leaderId: string | undefined) {
    const leader = leaderId === undefined ? 'No leader is known' : `The leader is ${leaderId}`;
    super('ReadOnlyReplica', `This member is a read-only replica. ${leader}.`);
  }
}

export class RateLimitedError extends GraphDbError {
  readonly retryAfterSeconds: number;

  constructor(cause: string, waitMs: number) {
    const seconds = Math.ceil(waitMs / 1000);
    super('RateLimited', `${cause} Try again in ${seconds} s.`);
    this.retryAfterSeconds = seconds;
  }
}

/** The same error, saying which item of a batch caused it. */
export function atItem(error: unknown, listName: string, position: number): unknown {
  return error instanceof GraphDbError
    ? new GraphDbError(error.code, `${listName}[${position}]: ${error.message}`, {
        status: error.status,
      })
    : error;
}

export function closed(): GraphDbError {
  return new GraphDbError('Unavailable', 'The database is closed.');
}

/** The same LSN means another transaction in each history, so a position in one is of no use in another. */
export function historyReplaced(given: string, current: string): GraphDbError {
  return new GraphDbError(
    'HistoryReplaced',
    `The database's history was replaced, as by a restore: it is ${quote(current)}, not ` +
      `${quote(given)}. What was read before may no longer hold, so begin again from its present state.`,
  );
}

export function overloaded(reason: string): GraphDbError {
  return new GraphDbError('Overloaded', `The node is overloaded: ${reason}.`);
}

export function isErrorCode(text: unknown): text is ErrorCode {
  return typeof text === 'string' && Object.hasOwn(ERROR_STATUS, text);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error with its code, and its place in the query if it has one. */
export function describeError({ code, message, position }: GraphDbError): string {
  return `${code}${position ? ` at line ${position.line}, column ${position.column}` : ''}: ${message}`;
}

/** The `code` of one of our errors, of a system call's (`ENOENT`) or of a library's. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** Users' text as it appears in a message: quoted, on one line and of bounded length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** Whatever was thrown, as an error that is fit to show. A fault of ours is logged with its stack. */
export function explain(error: unknown, logger: Logger): GraphDbError {
  if (error instanceof GraphDbError) {
    if (error.code === 'StorageError') logger.error({}, error.message);
    return error;
  }
  logger.error({ err: error }, 'A request failed unexpectedly');
  return new GraphDbError('Internal', `An internal error occurred: ${messageOf(error)}`);
}

/** Any other code would tell the client that the write has not happened. */
export function throwResultLost(error: unknown): never {
  const message = `The write was committed, but its result cannot be sent. ${messageOf(error)}`;
  throw new GraphDbError('Internal', message);
}

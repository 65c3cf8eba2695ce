/**
 * Our errors under Neo4j's codes. Drivers run a transaction again after any `TransientError`, so only
 * what has certainly had no effect may be one.
 */
import { explain, GraphDbError } from '../../base/errors.js';
import type { ErrorCode } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { BoltError, SINCE } from './protocol.js';
import type { Dialect, Metadata } from './protocol.js';

export const NEO4J_CODES: Readonly<Record<ErrorCode, string>> = {
  BadRequest: 'ClientError.Request.Invalid',
  SyntaxError: 'ClientError.Statement.SyntaxError',
  SemanticError: 'ClientError.Statement.SemanticError',
  TypeError: 'ClientError.Statement.TypeError',
  ArgumentError: 'ClientError.Statement.ArgumentError',
  ArithmeticError: 'ClientError.Statement.ArithmeticError',
  EntityNotFound: 'ClientError.Statement.EntityNotFound',
  ParameterMissing: 'ClientError.Statement.ParameterMissing',
  ProcedureError: 'ClientError.Procedure.ProcedureCallFailed',
  CycleFound: 'ClientError.Procedure.ProcedureCallFailed',
  ExternalResourceFailed: 'ClientError.Statement.ExternalResourceFailed',
  TransactionEnded: 'ClientError.Transaction.TransactionNotFound',
  Unauthenticated: 'ClientError.Security.Unauthorized',
  Forbidden: 'ClientError.Security.Forbidden',
  ReadOnly: 'ClientError.Statement.AccessMode',
  NotFound: 'ClientError.Statement.EntityNotFound',
  ConstraintVerificationFailed: 'ClientError.Schema.ConstraintValidationFailed',
  Conflict: 'TransientError.Transaction.Outdated',
  ChangesTrimmed: 'ClientError.Request.Invalid',
  HistoryReplaced: 'ClientError.Transaction.InvalidBookmark',
  TooLarge: 'ClientError.General.TransactionOutOfMemoryError',
  LimitExceeded: 'ClientError.General.TransactionOutOfMemoryError',
  QueryTimeout: 'ClientError.Transaction.TransactionTimedOut',
  Terminated: 'ClientError.Transaction.Terminated',
  RateLimited: 'TransientError.Request.ResourceExhaustion',
  Cancelled: 'ClientError.Transaction.Terminated',
  Internal: 'DatabaseError.General.UnknownError',
  StorageError: 'DatabaseError.General.StorageDamageDetected',
  NoLeader: 'TransientError.Cluster.NoLeaderAvailable',
  ReadOnlyReplica: 'ClientError.Cluster.NotALeader',
  Overloaded: 'TransientError.Request.NoThreadsAvailable',
  Unavailable: 'TransientError.General.DatabaseUnavailable',
  OutcomeUnknown: 'DatabaseError.Transaction.TransactionCommitFailed',
  PartlyCommitted: 'DatabaseError.Statement.ExecutionFailed',
};

export function failureOf(thrown: unknown, { version }: Dialect, logger: Logger): Metadata {
  const { code, message } = thrown instanceof BoltError ? thrown : translated(thrown, logger);
  if (version < SINCE.gqlErrors) return { code, message };
  const classification = code.split('.')[1]!.replace('Error', '_ERROR').toUpperCase();
  return {
    neo4j_code: code,
    message,
    // GQL's status for an error that has no more exact one.
    gql_status: '50N42',
    description: `error: general processing exception - unexpected error. ${message}`,
    diagnostic_record: { _classification: classification },
  };
}

function translated(thrown: unknown, logger: Logger): { code: string; message: string } {
  const { code, message, position, cause } = explain(thrown, logger);
  // Neo4j gives a failed batch's own code. That must not be one after which drivers try again.
  const ofBatch =
    code === 'PartlyCommitted' && cause instanceof GraphDbError ? NEO4J_CODES[cause.code] : '';
  const name = ofBatch.startsWith('ClientError.S') ? ofBatch : NEO4J_CODES[code];
  const place = position ? `At line ${position.line}, column ${position.column}: ` : '';
  return { code: `Neo.${name}`, message: place + message };
}

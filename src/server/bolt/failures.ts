/** Our errors as Bolt's FAILURE messages, under Neo4j's codes and GQL's statuses. */
import { explain, GraphDbError } from '../../base/errors.js';
import type { ErrorCode } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { GQL_CONDITIONS, NEO4J_STATUSES } from '../../base/neo4j-statuses.js';
import type { GqlStatus, Neo4jStatus } from '../../base/neo4j-statuses.js';
import { SINCE } from './protocol.js';
import type { Dialect, Metadata } from './protocol.js';

/** The status of an error that has none of its own. */
const STATUS_BY_CODE: Readonly<Record<ErrorCode, Neo4jStatus>> = {
  BadRequest: 'Request.Invalid',
  SyntaxError: 'Statement.SyntaxError',
  SemanticError: 'Statement.SemanticError',
  TypeError: 'Statement.TypeError',
  ArgumentError: 'Statement.ArgumentError',
  ArithmeticError: 'Statement.ArithmeticError',
  EntityNotFound: 'Statement.EntityNotFound',
  ParameterMissing: 'Statement.ParameterMissing',
  ProcedureError: 'Procedure.ProcedureCallFailed',
  CycleFound: 'Procedure.ProcedureCallFailed',
  ExternalResourceFailed: 'Statement.ExternalResourceFailed',
  TransactionEnded: 'Transaction.TransactionNotFound',
  Unauthenticated: 'Security.Unauthorized',
  Forbidden: 'Security.Forbidden',
  ReadOnly: 'Statement.AccessMode',
  NotFound: 'Statement.EntityNotFound',
  ConstraintVerificationFailed: 'Schema.ConstraintValidationFailed',
  Conflict: 'Transaction.Outdated',
  ChangesTrimmed: 'Request.Invalid',
  HistoryReplaced: 'Transaction.InvalidBookmark',
  TooLarge: 'General.TransactionOutOfMemoryError',
  LimitExceeded: 'General.TransactionOutOfMemoryError',
  QueryTimeout: 'Transaction.TransactionTimedOut',
  Terminated: 'Transaction.Terminated',
  RateLimited: 'Request.ResourceExhaustion',
  Cancelled: 'Transaction.Terminated',
  Internal: 'General.UnknownError',
  StorageError: 'General.StorageDamageDetected',
  NoLeader: 'Cluster.NoLeaderAvailable',
  ReadOnlyReplica: 'Cluster.NotALeader',
  Overloaded: 'Request.NoThreadsAvailable',
  Unavailable: 'General.DatabaseUnavailable',
  OutcomeUnknown: 'Transaction.TransactionCommitFailed',
  PartlyCommitted: 'Statement.ExecutionFailed',
};

export function failureOf(thrown: unknown, { version }: Dialect, logger: Logger): Metadata {
  const error = explain(thrown, logger);
  const { position } = error;
  const status = statusOf(error);
  const [classification, gqlStatus = '50N42', gqlCause] = NEO4J_STATUSES[status];
  const code = `Neo.${classification}.${status}`;
  const place = position ? `At line ${position.line}, column ${position.column}: ` : '';
  const message = place + error.message;
  if (version < SINCE.gqlErrors) return { code, message };
  const gqlError = (gql: GqlStatus): Metadata => ({
    message,
    gql_status: gql,
    description: `error: ${GQL_CONDITIONS[gql]}. ${message}`,
    diagnostic_record: { _classification: classification.replace('Error', '_ERROR').toUpperCase() },
  });
  return { neo4j_code: code, ...gqlError(gqlStatus), cause: gqlCause && gqlError(gqlCause) };
}

/** Whether drivers run the transaction again after this error. */
export function isTransient(error: unknown): boolean {
  return error instanceof GraphDbError && NEO4J_STATUSES[statusOf(error)][0] === 'TransientError';
}

function statusOf({ code, status, cause }: GraphDbError): Neo4jStatus {
  if (code === 'PartlyCommitted' && cause instanceof GraphDbError) {
    // Neo4j gives a failed batch's own status. That must not be one after which drivers try again.
    const ofBatch = statusOf(cause);
    if (/^(Schema|Security|Statement)\./.test(ofBatch)) return ofBatch;
  }
  return status ?? STATUS_BY_CODE[code];
}

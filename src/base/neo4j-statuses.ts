/**
 * Neo4j's names for errors, which programs that come over Bolt branch on. Drivers run a transaction
 * again after any `TransientError`, so only what has certainly had no effect may be one.
 */

/** The GQL statuses in use, each with the condition that it stands for. */
export const GQL_CONDITIONS = {
  '08N03': 'connection exception - failed to write to graph',
  '08N06': 'connection exception - protocol error',
  '22000': 'data exception',
  '22G03': 'data exception - invalid value type',
  '22N51': 'data exception - graph reference not found',
  '22N65': 'data exception - equivalent constraint already exists',
  '22N66': 'data exception - conflicting constraint already exists',
  '22N67': 'data exception - duplicated constraint name',
  '22N71': 'data exception - duplicated index name',
  '22N73': 'data exception - constraint conflicts with existing index',
  '25N11': 'invalid transaction state - conflicting transaction state',
  '25N14': 'invalid transaction state - transaction termination client error',
  '42001': 'syntax error or access rule violation - invalid syntax',
  '42N08': 'syntax error or access rule violation - no such procedure',
  '42N81': 'syntax error or access rule violation - missing request parameter',
  '42NFF': 'syntax error or access rule violation - permission/access denied',
  '50N10': 'general processing exception - index drop failed',
  '50N11': 'general processing exception - constraint creation failed',
  '50N42': 'general processing exception - unexpected error',
  '52N26': 'procedure exception - invalid change identifier',
  '52N37': 'procedure exception - procedure execution error',
} as const;

export type GqlStatus = keyof typeof GQL_CONDITIONS;

/** A classification, a GQL status and that of its cause. Without any, the GQL status is 50N42. */
type Entry = readonly ['ClientError' | 'TransientError' | 'DatabaseError', ...GqlStatus[]];

const STATUSES = {
  'ChangeDataCapture.InvalidIdentifier': ['ClientError', '52N26'],
  'Cluster.NoLeaderAvailable': ['TransientError'],
  'Cluster.NotALeader': ['ClientError'],
  'Database.DatabaseNotFound': ['ClientError', '22000', '22N51'],
  'General.DatabaseUnavailable': ['TransientError'],
  'General.StorageDamageDetected': ['DatabaseError'],
  'General.TransactionOutOfMemoryError': ['ClientError'],
  'General.UnknownError': ['DatabaseError'],
  'Procedure.ProcedureCallFailed': ['ClientError', '52N37'],
  'Procedure.ProcedureNotFound': ['ClientError', '42001', '42N08'],
  'Request.Invalid': ['ClientError', '08N06'],
  'Request.NoThreadsAvailable': ['TransientError'],
  'Request.ResourceExhaustion': ['TransientError'],
  'Schema.ConstraintAlreadyExists': ['ClientError', '22N66'],
  'Schema.ConstraintCreationFailed': ['DatabaseError', '50N11'],
  'Schema.ConstraintDropFailed': ['DatabaseError'],
  'Schema.ConstraintValidationFailed': ['ClientError', '22000'],
  'Schema.ConstraintWithNameAlreadyExists': ['ClientError', '22N67'],
  'Schema.EquivalentSchemaRuleAlreadyExists': ['ClientError', '22N65'],
  'Schema.IndexAlreadyExists': ['ClientError', '22N73'],
  'Schema.IndexDropFailed': ['DatabaseError', '50N10'],
  'Schema.IndexNotFound': ['ClientError'],
  'Schema.IndexWithNameAlreadyExists': ['ClientError', '22N71'],
  'Security.AuthenticationRateLimit': ['ClientError', '42NFF'],
  'Security.Forbidden': ['ClientError', '42NFF'],
  'Security.Unauthorized': ['ClientError', '42NFF'],
  'Statement.AccessMode': ['ClientError', '08N03'],
  'Statement.ArgumentError': ['ClientError', '22000'],
  'Statement.ArithmeticError': ['ClientError', '22000'],
  'Statement.EntityNotFound': ['ClientError'],
  'Statement.ExecutionFailed': ['DatabaseError'],
  'Statement.ExternalResourceFailed': ['ClientError'],
  'Statement.ParameterMissing': ['ClientError', '42001', '42N81'],
  'Statement.SemanticError': ['ClientError', '42001'],
  'Statement.SyntaxError': ['ClientError', '42001'],
  'Statement.TypeError': ['ClientError', '22G03'],
  'Transaction.ForbiddenDueToTransactionType': ['ClientError'],
  'Transaction.InvalidBookmark': ['ClientError'],
  'Transaction.Outdated': ['TransientError', '25N11'],
  'Transaction.Terminated': ['ClientError', '25N14'],
  'Transaction.TransactionCommitFailed': ['DatabaseError'],
  'Transaction.TransactionNotFound': ['ClientError'],
  'Transaction.TransactionStartFailed': ['DatabaseError'],
  'Transaction.TransactionTimedOut': ['ClientError', '25N14'],
} as const satisfies Record<string, Entry>;

export type Neo4jStatus = keyof typeof STATUSES;

export const NEO4J_STATUSES: Readonly<Record<Neo4jStatus, Entry>> = STATUSES;

export function isNeo4jStatus(text: unknown): text is Neo4jStatus {
  return typeof text === 'string' && Object.hasOwn(STATUSES, text);
}

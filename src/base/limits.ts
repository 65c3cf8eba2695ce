export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The items in a page of a listing, if the caller names no limit. */
export const DEFAULT_PAGE_ITEMS = 50;

/** The bounds on what users send and ask for. `docs/limits.md` explains each. */
export const LIMITS = {
  /** An HTTP request's body, or a Bolt message. */
  bodyBytes: 16 * MIB,
  /** Lists and maps inside one another, in a property, a parameter or a result. */
  valueDepth: 100,
  /** A label or an edge type. */
  nameLength: 1024,
  /** One transaction's operations, as logged. */
  transactionBytes: 64 * MIB,
  /** Operations in one transaction. Deleting a node counts one for each of its edges. */
  transactionOperations: 2_000_000,
  /** Nodes or edges in one bulk request. */
  bulkRows: 262_144,
  /** Its size if it has one row, which is enough for any record. With more rows, `bodyBytes` holds. */
  bulkRowBytes: 56 * MIB,
  /** The properties that they have together. */
  bulkValues: 2_000_000,
  /** Its shapes, and the labels and keys that each lists, together. They are decoded without a pause. */
  bulkNames: 32_768,
  /** The rows that an import sends in one request, and their size, unless one row is larger. */
  importBatchRows: 131_072,
  importBatchBytes: 4 * MIB,
  /** The same for nodes beside a full-text or vector index, where each costs far more. */
  importSearchRows: 2000,
  importSearchBytes: MIB / 4,
  /** The same, where it has to send JSON. */
  importJsonRows: 2000,
  importJsonBytes: MIB,
  /** One row of a file, as text. Escapes can make that several times the size of its record. */
  importRowBytes: 96 * MIB,
  /** One column of one row group of a Parquet file, unpacked. */
  parquetChunkBytes: 1024 * MIB,
  /** The files for nodes, and those for edges, in an export to Parquet, and the properties with a column in each. */
  parquetTables: 1000,
  parquetColumns: 500,
  /** A file with gzip may unpack to this many times its size, or to these bytes if that is more. */
  unpackRatio: 200,
  unpackBytes: 256 * MIB,
  /** The elements inside one another in GraphML or GEXF, and the keys or attributes that it declares. */
  xmlDepth: 1000,
  xmlKeys: 100_000,
  /** The memory of each of its tables of IDs. The rest of a table is kept on disk. */
  importIdBytes: 256 * MIB,
  /**
   * The records that an interactive transaction reads. The stretches of its scans have the same
   * limit, counted apart.
   */
  transactionReads: 4_000_000,
  /** Changed keys that are kept for validating open transactions. Past it, all their reads are compared. */
  recentChanges: 1_000_000,
  /** Writes that run on a snapshot at one time, because they were long. */
  longWrites: 4,
  /** Interactive transactions and snapshots that are open at one time. */
  openTransactions: 10_000,
  /** Nodes that one run of a graph algorithm reaches. */
  algorithmNodes: 16_000_000,
  /** Edges that PageRank and the other analytics copy into memory. */
  analyticsEdges: 250_000_000,
  /** How often a request to object storage is tried, how long the service may be silent, and the time for all that. */
  objectAttempts: 3,
  objectSilenceMs: 20_000,
  objectRequestMs: 180_000,
  /** The longest pause before a node tries again to archive, and to take a backup. */
  archivePauseMs: 8000,
  backupPauseMs: 60_000,
  /** A follower archives the WAL itself once the archive has stood still for this long. */
  archiveStandInMs: 30_000,
  /** How long a node that stops tries to archive its last entries. */
  archiveStopMs: 5000,
  /** Users and tokens together. */
  accounts: 10_000,
  tokenLifeMs: 100 * 365 * 24 * 3_600_000,
  /**
   * The connections to the HTTP port, and as many to the Bolt port, unless a flag says otherwise.
   */
  connections: 10_000,
  shards: 64,
  /** Threads for long reads. */
  workers: 256,
  /** The text in the properties of one node or edge, as UTF-8. */
  recordBytes: 32 * MIB,
  /**
   * The values in one record's properties, where a map or a temporal value counts as five. A record
   * is encoded without a pause, so it must be bounded.
   */
  recordValues: 1_000_000,
  /** Labels on one node. */
  nodeLabels: 1000,
  /** Indexes and unique constraints together. */
  indexes: 1000,
  /** The constraints other than unique ones. */
  typedConstraints: 5000,
  /** The properties that one constraint allows. */
  allowedKeys: 1000,
  /** The text of one node in a full-text index. It is split into words without a pause. */
  indexedCharacters: 1_000_000,
  /** Its different words, in an index of format 1. */
  indexedWords: 50_000,
  /** The words in one full-text query. */
  queryWords: 1024,
  /** The words that a wildcard or a range stands for, and the likest that a fuzzy term is given. */
  expandedWords: 1_000_000,
  fuzzyWords: 50,
  /** The nodes that one full-text query matches. */
  textMatches: 4_000_000,
  vectorDimensions: 4096,
  /** What one vector search may ask for. */
  nearestNodes: 100_000,
  /** Nodes under a constraint that is rebuilt, which takes one transaction. */
  rebuiltConstraintNodes: 1_000_000,
  /** Properties in one composite index. */
  indexProperties: 32,
  /** Items in one page of a listing. */
  pageItems: 1000,
  /** The memory of the records in one page or neighbourhood. */
  pageBytes: 64 * MIB,
  /** Edges in one node's neighbourhood. */
  neighborhoodEdges: 10_000,
  /** Writes that wait for their turn or for their commit. */
  pendingWrites: 10_000,
  /** How long a write waits for its turn. */
  writeQueueMs: 30_000,
  /** Entries that are logged and not yet committed. */
  uncommittedBytes: 128 * MIB,
  /** The bodies of all requests that a node is working on. */
  pendingBodyBytes: 256 * MIB,
  /** How long a request waits for a leader, or for an LSN to be applied. */
  leaderWaitMs: 5000,
  /** How long the reply to a write with an `Idempotency-Key` is remembered. */
  idempotencyMs: 60 * 60_000,
  /** Rows in a result that is not streamed. */
  resultRows: 1_000_000,
  /** The memory that such a result's values take. */
  resultBytes: 512 * MIB,
  /** How long a Bolt transaction or result may wait for its client. */
  boltIdleMs: 60_000,
  /** Results that one Bolt transaction has open. */
  boltResults: 1000,
  /** Lists and maps in one Bolt message. */
  boltContainers: 2_000_000,
  /** Items in a batch of the entity API, and entities or rows in one of its replies. */
  entityBatch: 1000,
  entityPage: 10_000,
  /** The references under one property of an entity. */
  entityReferences: 100_000,
  entityWalkNodes: 4_000_000,
  /**
   * The values in one reply of the entity API, where 64 characters count as one. A reply is
   * serialized without a pause.
   */
  entityReplyValues: 1_000_000,
  /**
   * For one connection to the entity API: the calls under way, and the results that the client has
   * not released.
   */
  rpcCalls: 10_000,
  rpcResults: 100_000,
  /** Change feeds that are open at one time. */
  changeFeeds: 1000,
  /** How long a call of `db.cdc.*` keeps a view, from which later calls read earlier values. */
  changeViewMs: 60_000,
  /** Without such a view, the transactions before a change that are searched for those values. */
  changeLookBack: 100_000,
  /** Queries that run or stream at one time. */
  runningQueries: 2000,
  /** The JSON of one reply, or of one row of a streamed reply. */
  replyBytes: 256 * MIB,
} as const;

/** A timer that is set for longer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** What a statement can ask of the program that runs it, beyond its own graph. */
import type { GraphDbError } from '../base/errors.js';
import type { Pacer } from '../base/pacer.js';
import type { WriteStats } from '../base/reports.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { Edge, Node, ValueList, ValueMap } from '../values/value.js';

/** Reads the files of LOAD CSV. */
export type CsvReader = (
  location: string,
  delimiter: string,
  signal: AbortSignal,
) => AsyncGenerator<readonly { line: number; cells: readonly (string | null)[] }[], void>;

/**
 * Runs further statements for one that commits in batches. That one itself only reads, on a
 * snapshot, and so holds up no other write.
 */
export interface BatchHost {
  /** Commits a statement. It rejects if the whole run must end, as when the outcome is unknown. */
  write(text: string, params: ValueMap): Promise<BatchOutcome>;
  /** Runs a statement that does not write, on the run's snapshot. */
  read(text: string, params: ValueMap): Promise<RowSource>;
  /** A snapshot that has every batch so far. Steps must be done with the earlier ones. */
  newestGraph(): GraphReader;
}

export type BatchOutcome =
  | { readonly rows: readonly ValueList[]; readonly stats: WriteStats; readonly lsn: number }
  /** The statement failed by its own fault, and has had no effect. */
  | { readonly error: GraphDbError };

export interface RowSource {
  readonly columns: readonly string[];
  /** Gives undefined after the last rows. */
  next(): Promise<readonly ValueList[] | undefined>;
}

/** What procedures can learn of the node that they run on. */
export interface ServerHost {
  /** The name is empty while authentication is off. */
  user(): { readonly name: string; readonly role: string };
  copies(): Promise<DatabaseCopy[]>;
  readonly changes: ChangeLog;
}

/** One member's copy of the database. */
export interface DatabaseCopy {
  readonly nodeId: string;
  /** Its Bolt address, or else its HTTP address. An embedded database has none. */
  readonly address: string | null;
  readonly isVoter: boolean;
  readonly isLeader: boolean;
  /** `unreachable`, or the status of its health. */
  readonly status: string;
  /** Why the status is not `ok`. */
  readonly reason: string;
}

/** The committed changes of nodes and edges, each with the record before and after it. */
export interface ChangeLog {
  readonly historyId: string;
  /** The changes after this LSN are kept. */
  readonly earliestLsn: number;
  /** The newest LSN, for a consumer that will ask for the changes after it. */
  currentLsn(): number;
  /** Gives at least the changes that pass `mayMatch`, in order. It may be abandoned between two results. */
  after(
    position: ChangePosition,
    mayMatch: ChangeFilter,
    pacer: Pacer,
  ): AsyncGenerator<readonly RecordChange[], void>;
}

export interface ChangePosition {
  readonly lsn: number;
  /** Counts the records that a transaction touched, from 0. Infinity is the transaction's end. */
  readonly seq: number;
}

/** `names` has an edge's type, or the labels that a node had or has. */
export type ChangeFilter = (kind: 'node' | 'edge', names: readonly string[]) => boolean;

/** All that one transaction did to one record. */
export interface RecordChange extends ChangePosition {
  readonly timeMs: number;
  readonly before: Node | Edge | undefined;
  readonly after: Node | Edge | undefined;
  /** An edge's start and end. */
  readonly ends: readonly Node[];
  /** The properties whose earlier values, if they had any, are no longer known. */
  readonly unknown: readonly string[] | 'all';
}

/** What a statement can ask of the program that runs it, beyond its own graph. */
import type { GraphDbError } from '../base/errors.js';
import type { WriteStats } from '../base/reports.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { ValueList, ValueMap } from '../values/value.js';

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
  /** A snapshot that has every batch so far. It stays open until the run ends. */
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

/** The last log entry that some state includes. */
export interface LogPosition {
  readonly lsn: number;
  readonly term: number;
  readonly timestampMs: number;
}

/** The format of the data directory, of snapshots and of log entries that this program writes. */
export const FORMAT_VERSION = 2;

import type { CsvReader } from '../../cypher/index.js';
import { readLocation, type ImportPolicy } from '../../interchange/load-csv/locations.js';
import { csvRecords } from '../../interchange/load-csv/records.js';

export type PeerFiles = (
  nodeId: string,
  location: string,
  signal: AbortSignal,
) => AsyncIterable<Buffer>;

/**
 * The files of LOAD CSV. They are those of the node that the user asked, under that node's own
 * rules, even if the leader runs the statement.
 */
export class CsvFiles {
  ofPeers: PeerFiles | undefined;

  constructor(private readonly policy: ImportPolicy) {}

  own(location: string, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    return readLocation(location, this.policy, signal);
  }

  /** `origin` is the node that forwarded the statement, if one did. */
  readerFor(origin: string | undefined): CsvReader {
    return (location, delimiter, signal) => {
      const bytes = origin === undefined ? undefined : this.ofPeers?.(origin, location, signal);
      return csvRecords(location, bytes ?? this.own(location, signal), delimiter);
    };
  }
}

import type { IncomingHttpHeaders } from 'node:http';
import type { GraphDbError } from '../base/errors.js';

/** A point in the log. A server of an earlier version names no history. */
export interface Position {
  readonly lsn: number;
  readonly history: string | undefined;
}

/** The LSN is NaN in a reply that has none, such as a proxy's. */
export function positionIn(headers: IncomingHttpHeaders): Position {
  const history = headers['x-graphdb-history'];
  return {
    lsn: Number(headers['x-graphdb-lsn']),
    history: typeof history === 'string' ? history : undefined,
  };
}

/** The newest position that a client has seen, which each of its requests insists on. */
export class Bookmark {
  constructor(
    public lsn = 0,
    public history?: string,
  ) {}

  headers(): Record<string, string> {
    const headers: Record<string, string> = { 'x-graphdb-min-lsn': String(this.lsn) };
    if (this.history !== undefined) headers['x-graphdb-history'] = this.history;
    return headers;
  }

  /**
   * The bookmark moves to another history only on the error that reports the change to the caller.
   */
  readonly note = ({ lsn, history }: Position, error?: GraphDbError): void => {
    if (!Number.isSafeInteger(lsn)) return;
    // A failed reply does not set the history, because its node may still hold one that has been
    // replaced.
    if (!error) this.history ??= history;
    if (history === undefined || history === (this.history ?? history))
      this.lsn = Math.max(this.lsn, lsn);
    else if (error?.code === 'HistoryReplaced') [this.lsn, this.history] = [lsn, history];
  };
}

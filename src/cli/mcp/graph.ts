/** The graph that the tools work on: a directory of this process, or a cluster. Both give what the HTTP API would. */
import { resolve } from 'node:path';
import type { Requester } from '../../client/requester.js';
import { MAX_REPLY_DEPTH, parseJson } from '../../values/json/parser.js';
import { toJson } from '../../values/json/writer.js';
import type { Json } from '../../values/json/writer.js';
import type { ValueList, ValueMap } from '../../values/value.js';

/** This is the same limit that the daemon has by default. */
const QUERY_TIMEOUT_MS = 60_000;

export interface Graph {
  /** Gives `rows`, and `stats` or `plan` if there are any. */
  run(query: string, params: ValueMap, signal: AbortSignal): Promise<ValueMap>;
  /** Streams a statement that only reads. Its rows are made as they are asked for. */
  rows(query: string, params: ValueMap, signal: AbortSignal): AsyncIterable<ValueMap>;
}

export function remoteGraph(requester: Requester): Graph {
  return {
    run: (query, params, signal) => requester.query(query, params, { signal }),
    rows: (query, params, signal) => requester.rows(query, params, { signal }),
  };
}

export async function openLocalGraph(
  directory: string,
  readOnly: boolean,
): Promise<Graph & { close(): Promise<void> }> {
  const { openOwnHost } = await import('../../library/own-host.js');
  const { LiveSource } = await import('../../library/source.js');
  const host = await openOwnHost(resolve(directory), {
    readOnly,
    queryTimeoutMs: QUERY_TIMEOUT_MS,
  });
  const source = new LiveSource(host);
  return {
    async run(query, params, signal) {
      const statement = host.engine.queries.prepare(query, { signal });
      const { columns, rows, stats, plan } = await source.query(statement, params, { signal });
      return asSent({ rows: rows.map((row) => named(columns, row)), stats, plan } as Json);
    },
    async *rows(query, params, signal) {
      const statement = await host.engine.queries.prepare(query, { signal });
      for await (const batch of source.stream(statement, params, { signal })!)
        for (const row of batch) yield asSent(named(statement.columns, row));
    },
    close: () => source.close(),
  };
}

function named(columns: readonly string[], row: ValueList): ValueMap {
  return new Map(columns.map((name, i) => [name, row[i]!]));
}

function asSent(value: Json): ValueMap {
  return parseJson(toJson(value), MAX_REPLY_DEPTH) as ValueMap;
}

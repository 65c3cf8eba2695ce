/** Queries. */
import { GraphDbError, quote, throwResultLost } from '../../../base/errors.js';
import { KIB } from '../../../base/limits.js';
import { unicodeEscape } from '../../../base/text.js';
import type { Statement } from '../../../cypher/index.js';
import { statementId } from '../../../engine/query/prepared-statements.js';
import type { QueryOptions } from '../../../engine/query/queries.js';
import { resultFromValue } from '../../../engine/query/query-result.js';
import type { QueryResult } from '../../../engine/query/query-result.js';
import type { AtLsn } from '../../../engine/write/work.js';
import { toJson } from '../../../values/json/writer.js';
import type { ValueList, ValueMap } from '../../../values/value.js';
import { awaitReadable, submit } from '../access.js';
import { failureLine, replyJson } from '../messages/replies.js';
import { bodyFields, disconnection, pathText, querySwitch } from '../messages/request.js';
import { resultJson, rowWriter } from '../messages/result-json.js';
import { NDJSON_TYPE, stream } from '../messages/streaming.js';
import type { Answer, Exchange, Route } from '../service.js';
import { explained, NATURAL, object, PROPS, RESULT, TAGGED, TEXT, word } from '../shapes.js';

/** Clients refuse long headers. Every row names its columns anyway. */
const MAX_COLUMNS_HEADER = 8 * KIB;
const PIECE_CHARACTERS = 64 * KIB;

const RUN_MEMBERS = {
  'params?': PROPS,
  'timeout_ms?': explained(NATURAL, "Lowers the node's limit on a statement's time."),
};

/** A reader may call all of these routes, and is refused only when a statement writes. */
export const CYPHER_ROUTES: readonly Route[] = [
  {
    method: 'POST',
    url: '/api/cypher',
    access: 'reader',
    summary: 'Run a statement. One that writes needs the role writer.',
    reads: true,
    query: TAGGED,
    body: object({ query: TEXT, ...RUN_MEMBERS }),
    reply: RESULT,
    handle: (exchange) => answer(exchange, queryOf(exchange)),
  },
  {
    method: 'POST',
    url: '/api/cypher/stream',
    access: 'reader',
    summary: 'Run a statement, and give one row on each line',
    reads: true,
    body: object({ query: TEXT, ...RUN_MEMBERS }),
    reply: NDJSON_TYPE,
    handle: streamRows,
  },
  {
    method: 'POST',
    url: '/api/cypher/prepare',
    access: 'reader',
    summary: 'Check a statement, and give it an ID',
    body: object({ query: TEXT }),
    reply: object({ stmt_id: TEXT, query: TEXT, status: word('prepared') }),
    handle: prepare,
  },
  {
    method: 'POST',
    url: '/api/cypher/execute',
    access: 'reader',
    summary: 'Run a prepared statement',
    reads: true,
    query: TAGGED,
    body: object({ stmt_id: TEXT, ...RUN_MEMBERS }),
    reply: RESULT,
    handle: async (exchange) => answer(exchange, await preparedText(exchange)),
  },
  {
    method: 'GET',
    url: '/api/cypher/prepared/:id',
    access: 'reader',
    summary: 'The text of a statement that was prepared on this node',
    reply: object({ stmt_id: TEXT, query: TEXT }),
    handle: getPrepared,
  },
];

interface Query {
  readonly statement: Statement;
  readonly params: ValueMap;
  readonly options: QueryOptions;
}

function queryOf(exchange: Exchange): string {
  return bodyFields(exchange).string('query');
}

async function compile(exchange: Exchange, text: string): Promise<Query> {
  const fields = bodyFields(exchange);
  const params = fields.optionalObject('params');
  const timeoutMs = fields.has('timeout_ms') ? fields.natural('timeout_ms') : undefined;
  const options = { timeoutMs, signal: disconnection(exchange), caller: exchange.caller };
  return {
    statement: await exchange.service.engine.queries.prepare(text, options),
    params,
    options,
  };
}

async function run(
  exchange: Exchange,
  { statement, params, options }: Query,
): Promise<AtLsn<QueryResult>> {
  const { engine } = exchange.service;
  if (!statement.writes) {
    await awaitReadable(exchange);
    return engine.queries.read(statement, params, options);
  }
  const command = engine.queryCommand(statement, params, options.timeoutMs);
  const { result, lsn } = await submit(exchange, command, options.signal);
  return { result: resultFromValue(result), lsn };
}

async function answer(exchange: Exchange, text: string): Promise<Answer> {
  const startMs = performance.now();
  const isTagged = querySwitch(exchange, 'tagged');
  const query = await compile(exchange, text);
  const { result, lsn } = await run(exchange, query);
  return resultAnswer(result, lsn, performance.now() - startMs, isTagged);
}

export async function resultAnswer(
  result: QueryResult,
  lsn: number,
  execTimeMs: number,
  isTagged = false,
): Promise<Answer> {
  try {
    return { body: await resultJson(result, execTimeMs, isTagged), lsn };
  } catch (error) {
    if (!result.stats) throw error;
    return throwResultLost(error);
  }
}

/** A write's rows are sent only once it has committed. */
async function streamRows(exchange: Exchange): Promise<undefined> {
  const { engine, logger } = exchange.service;
  const query = await compile(exchange, queryOf(exchange));
  const { statement, params, options } = query;
  const written = statement.writes ? await run(exchange, query) : undefined;
  if (!written) await awaitReadable(exchange);
  const batches = written
    ? [written.result.rows]
    : engine.queries.stream(statement, params, options);

  const columns = toJson(statement.columns).replace(/[^ -~]/g, unicodeEscape);
  return stream(exchange, {
    headers: {
      'content-type': NDJSON_TYPE,
      ...(columns.length <= MAX_COLUMNS_HEADER && { 'x-columns': columns }),
    },
    pieces: lines(statement.columns, batches, written !== undefined),
    timeoutMs: engine.queries.timeoutMs(options.timeoutMs),
    errorTrailer: (error) => failureLine(error, logger),
  });
}

async function* lines(
  columns: readonly string[],
  batches: Iterable<readonly ValueList[]> | AsyncIterable<readonly ValueList[]>,
  isCommitted: boolean,
): AsyncGenerator<Buffer, void> {
  const json = replyJson(isCommitted);
  const writeRow = rowWriter(columns, json);
  // The status is sent at once, so that no later failure can suggest that the write has not
  // happened.
  if (isCommitted) yield json.take();
  for await (const rows of batches) {
    for (const row of rows) {
      const pausing = writeRow(row);
      if (pausing) await pausing;
      json.add('\n');
      if (json.characters >= PIECE_CHARACTERS) yield json.take();
    }
    if (json.characters > 0) yield json.take();
  }
}

async function prepare(exchange: Exchange): Promise<Answer> {
  const { statement } = await compile(exchange, queryOf(exchange));
  const id = exchange.service.engine.queries.prepared.add(statement.text, exchange.caller);
  return { body: { stmt_id: id, query: statement.text, status: 'prepared' } };
}

function getPrepared(exchange: Exchange): Answer {
  const id = pathText(exchange, 'id');
  const query = exchange.service.engine.queries.prepared.get(id, exchange.caller);
  if (query === undefined) throw notPrepared(id);
  return { body: { stmt_id: id, query } };
}

/** Behind a load balancer, the statement may have been prepared on another node. */
async function preparedText(exchange: Exchange): Promise<string> {
  const { engine, peers } = exchange.service;
  const id = bodyFields(exchange).string('stmt_id');
  const known = engine.queries.prepared.get(id, exchange.caller);
  if (known !== undefined) return known;
  if (!/^[0-9a-f]{16}$/.test(id)) throw notPrepared(id);

  const ask = async (peer: string): Promise<string> => {
    const found = await peers.get(peer, `/api/cypher/prepared/${id}`);
    const text = 'fields' in found ? found.fields.string('query') : '';
    if (statementId(text) !== id) throw notPrepared(id);
    return text;
  };
  const text = await Promise.any(peers.others.map(ask)).catch(() => undefined);
  if (text === undefined) throw notPrepared(id);
  engine.queries.prepared.add(text, exchange.caller);
  return text;
}

function notPrepared(id: string): GraphDbError {
  return new GraphDbError('NotFound', `No statement ${quote(id)} is prepared. Prepare it again.`);
}

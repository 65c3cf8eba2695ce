/** `query`: Cypher, a page at a time. */
import { hash } from 'node:crypto';
import { GraphDbError, throwResultLost } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkOptions, OBJECT, TEXT, wholeNumber } from '../../base/options.js';
import type { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import type { Task } from '../../base/task.js';
import { resultFromValue } from '../../engine/query/query-result.js';
import { idOf } from '../../entities/identity.js';
import { EntityReader } from '../../entities/reader.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { toJson } from '../../values/json/writer.js';
import { fromProps } from '../../values/plain.js';
import { isList, isMap, Node } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import type { Gateway } from './gateway.js';
import { toWire } from './wire.js';

export const DEFAULT_LIMIT = 100;
export const LIMIT = wholeNumber(1, LIMITS.entityPage);

/** A cursor holds no state on the node. It says how many rows to pass over, and of which query. */
export async function queryPage(gateway: Gateway, text: string, given: unknown): Promise<object> {
  const { engine } = gateway.service;
  const { caller, signal } = gateway.client;
  const {
    limit = DEFAULT_LIMIT,
    cursor,
    params: plain = {},
  } = checkOptions(given, { limit: LIMIT, cursor: TEXT, params: OBJECT });
  const params = fromProps(plain);
  const statement = await engine.queries.prepare(text, { signal, caller });
  const { columns } = statement;
  const mark = hash('sha256', toJson([text, params]), 'base64url').slice(0, 12);
  const [, passed = '0', ofQuery] = /^(\d{1,15})\.(.+)$/.exec(cursor ?? '') ?? [];
  if (cursor !== undefined && (ofQuery !== mark || statement.writes))
    throw new GraphDbError(
      'BadRequest',
      'The cursor is not one of this query and these parameters.',
    );

  if (statement.writes) {
    const { rows, stats } = resultFromValue(
      await gateway.write(engine.queryCommand(statement, params, undefined)),
    );
    const page = await gateway
      .read((graph, pacer) => pageOf(columns, rows.slice(0, limit), graph, pacer))
      .catch(throwResultLost);
    return { ...page, hasMore: rows.length > limit, stats };
  }
  return gateway.read(async (graph, pacer) => {
    const rows: ValueList[] = [];
    let toPass = Number(passed);
    for await (const batch of engine.queries.stream(statement, params, { caller, signal }, graph)) {
      for (const row of batch) if (toPass-- <= 0) rows.push(row);
      if (rows.length > limit) break;
    }
    const hasMore = rows.length > limit;
    const page = await pageOf(columns, rows.slice(0, limit), graph, pacer);
    return { ...page, hasMore, ...(hasMore && { cursor: `${Number(passed) + limit}.${mark}` }) };
  });
}

/** In the rows, a node that is an entity is given as one. `entities` has each of those once. */
async function pageOf(
  columns: readonly string[],
  rows: readonly ValueList[],
  graph: GraphReader,
  pacer: Pacer,
): Promise<object> {
  const reader = new EntityReader(graph, pacer);
  const entities = new Map<number, Value>();
  function* converted(value: Value): Task<Value> {
    if (pacer.due()) yield;
    if (value instanceof Node && idOf(value) !== undefined) {
      if (!entities.has(value.id)) entities.set(value.id, yield* reader.entityOf(value));
      return reader.counted(entities.get(value.id)!);
    }
    if (!isList(value) && !isMap(value)) return reader.counted(value);
    const items: Value[] = [];
    for (const item of value.values()) items.push(yield* converted(item));
    return isList(value) ? items : new Map([...value.keys()].map((key, i) => [key, items[i]!]));
  }
  const named = rows.map((row) => new Map(columns.map((name, i) => [name, row[i]!])));
  const all = await runTask(converted(named), pacer);
  return { columns: [...columns], rows: toWire(all), entities: toWire([...entities.values()]) };
}

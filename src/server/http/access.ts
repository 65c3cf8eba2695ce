/** How every route reads and writes: the health gate, the consistency headers and idempotency. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Command } from '../../engine/commands/command.js';
import { awaitReadable as awaitState } from '../../engine/topology.js';
import { idempotentRequestId } from '../../engine/write/receipts.js';
import type { RequestId } from '../../engine/write/receipts.js';
import type { AtLsn } from '../../engine/write/work.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { Fields } from '../../values/fields.js';
import type { Json } from '../../values/json/writer.js';
import type { Value, ValueMap } from '../../values/value.js';
import { header, natural } from './messages/request.js';
import type { Answer, Exchange } from './service.js';

const MAX_KEY_LENGTH = 255;

/** Resolves once this node's state is fit for the read that the request asks for. */
export async function awaitReadable(exchange: Exchange): Promise<void> {
  const { topology, engine } = exchange.service;
  const consistency = header(exchange, 'x-graphdb-consistency')?.toLowerCase() ?? 'local';
  if (consistency !== 'local' && consistency !== 'linearizable') {
    const message = `X-GraphDB-Consistency must be local or linearizable, not ${quote(consistency)}.`;
    throw new GraphDbError('BadRequest', message);
  }
  const minLsn = header(exchange, 'x-graphdb-min-lsn');
  let lsn = minLsn === undefined ? 0 : natural('X-GraphDB-Min-LSN', minLsn);
  if (consistency === 'linearizable') lsn = Math.max(lsn, await topology.confirmedLsn());
  return awaitState(engine, topology, lsn);
}

/** Answers with what `work` finds in one snapshot. */
export async function read(
  exchange: Exchange,
  work: (graph: GraphReader) => Json | Promise<Json>,
): Promise<Answer> {
  await awaitReadable(exchange);
  const { result, lsn } = await exchange.service.engine.read(work);
  return { body: result, lsn };
}

/** Makes the write that `fields` describe, with more fields from the request's body if given. */
export async function write(
  exchange: Exchange,
  fields: Readonly<Record<string, Value>>,
  body?: ValueMap,
): Promise<AtLsn<Value>> {
  const merged = new Map<string, Value>();
  body?.forEach((value, name) => merged.set(name, value));
  for (const name in fields) merged.set(name, fields[name]!);
  return await submit(exchange, await exchange.service.topology.command(new Fields(merged)));
}

export function submit(
  exchange: Exchange,
  command: Command,
  signal?: AbortSignal,
): Promise<AtLsn<Value>> {
  const { service, caller } = exchange;
  const { topology, engine } = service;
  engine.accounts.authorize(caller, command.role);
  const naming = requestId(exchange, command);
  if (!naming) return topology.write(command, { caller, id: undefined, signal });
  return naming.then((id) => topology.write(command, { caller, id, signal }));
}

export function requestId(exchange: Exchange, { body }: Command): Promise<RequestId> | undefined {
  const key = header(exchange, 'idempotency-key');
  if (key === undefined) return undefined;
  if (key === '' || key.length > MAX_KEY_LENGTH) {
    const message = `Idempotency-Key must have from 1 to ${MAX_KEY_LENGTH} characters.`;
    throw new GraphDbError('BadRequest', message);
  }
  return idempotentRequestId(key, body);
}

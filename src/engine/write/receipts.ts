/** A receipt keeps a request's reply in the replicated state, so that a retry does not run again. */
import { createHash, randomUUID } from 'node:crypto';
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Transaction } from '../../graph/transaction.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { decodeSlices, encodeInSlices } from '../../values/binary-slices.js';
import { JsonSlices } from '../../values/json/slices.js';
import type { Value, ValueMap } from '../../values/value.js';
import { nameOf } from '../accounts.js';
import type { Caller } from '../accounts.js';

/** Longer than the router goes on retrying. */
const FORWARDED_KEEP_MS = 10 * 60_000;

export interface RequestId {
  readonly key: string;
  readonly keepMs: number;
  /** Tells a retry from another request that reuses the key. */
  readonly fingerprint: string;
  /** The user who chose the key. The same key from another user is another request. */
  readonly owner?: string;
}

type Receipt = readonly [fingerprint: string, reply: string, owner?: string];

export function forwardedRequestId(): RequestId {
  return { key: randomUUID(), keepMs: FORWARDED_KEEP_MS, fingerprint: '' };
}

export async function idempotentRequestId(clientKey: string, body: ValueMap): Promise<RequestId> {
  const hash = (data: string | Buffer): string =>
    createHash('sha256').update(data).digest('base64url').slice(0, 24);
  const json = new JsonSlices(true);
  await json.write(body);
  return { key: hash(clientKey), keepMs: LIMITS.idempotencyMs, fingerprint: hash(json.take()) };
}

/**
 * Scopes a client's idempotency key to its user. The node that runs the request does this, so a
 * forwarded request carries no owner.
 */
export function ownedBy(caller: Caller, id: RequestId): RequestId {
  const { key, keepMs, fingerprint } = id;
  const owner = nameOf(caller);
  return fingerprint === '' || owner === '' ? id : { key, keepMs, fingerprint, owner };
}

/**
 * The first user of a key stores the receipt under the key alone, which is where a leader of an
 * older version looks during a rolling upgrade. Any other user stores it under this second key.
 */
function secondKey({ key, owner = '' }: RequestId): string {
  return `${key}:${owner}`;
}

function receiptOf(graph: GraphReader, id: RequestId): Receipt | undefined {
  const second = id.owner === undefined ? undefined : graph.receipt(secondKey(id));
  const receipt = (second ?? graph.receipt(id.key)) as Receipt | undefined;
  // A receipt without an owner may have been written by an older version, and must still prevent a
  // second run.
  const owner = receipt?.[2] ?? id.owner;
  return id.owner === undefined || owner === id.owner ? receipt : undefined;
}

/** The reply that the request was given, if it has run before. */
export async function recall(graph: GraphReader, id: RequestId): Promise<Value | undefined> {
  const receipt = receiptOf(graph, id);
  if (!receipt) return undefined;
  const [fingerprint, reply] = receipt;
  if (fingerprint === id.fingerprint) return decodeSlices(Buffer.from(reply, 'base64'));
  throw new GraphDbError('Conflict', 'This Idempotency-Key was used for a different request.');
}

/** The reply is kept as text, which replicas can store without taking it apart. */
export async function remember(
  transaction: Transaction,
  id: RequestId,
  reply: Value,
): Promise<void> {
  const receipt = [id.fingerprint, (await encodeInSlices(reply)).toString('base64')];
  if (id.owner !== undefined) receipt.push(id.owner);
  const isTaken = id.owner !== undefined && transaction.receipt(id.key) !== undefined;
  const nowMs = Date.now();
  transaction.perform({
    kind: 'Remember',
    key: isTaken ? secondKey(id) : id.key,
    receipt,
    nowMs,
    expiresMs: nowMs + id.keepMs,
  });
}

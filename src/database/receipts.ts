/** A receipt keeps a request's reply in the replicated state, so that a retry does not run again. */
import { createHash, randomUUID } from 'node:crypto';
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Transaction } from '../graph/transaction.js';
import { decodeSlices, encodeInSlices } from '../values/binary-slices.js';
import { JsonSlices } from '../values/json-slices.js';
import type { Value, ValueMap } from '../values/value.js';

/** Longer than the router goes on retrying. */
const FORWARDED_KEEP_MS = 10 * 60_000;

export interface RequestId {
  readonly key: string;
  readonly keepMs: number;
  /** Tells a retry from another request that reuses the key. */
  readonly fingerprint: string;
}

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

/** The reply that the request was given, if it has run before. */
export async function recall(transaction: Transaction, id: RequestId): Promise<Value | undefined> {
  const receipt = transaction.receipt(id.key);
  if (!receipt) return undefined;
  const [fingerprint, reply] = receipt as [string, string];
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
  const nowMs = Date.now();
  transaction.perform({
    kind: 'Remember',
    key: id.key,
    receipt,
    nowMs,
    expiresMs: nowMs + id.keepMs,
  });
}

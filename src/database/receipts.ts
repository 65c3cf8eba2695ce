/** A receipt keeps a request's reply in the replicated state, so that a retry does not run again. */
import { createHash, randomUUID } from 'node:crypto';
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Transaction } from '../graph/transaction.js';
import { encodeValue } from '../values/binary.js';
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

export function idempotentRequestId(clientKey: string, body: ValueMap): RequestId {
  const hash = (data: string | Buffer): string =>
    createHash('sha256').update(data).digest('base64url').slice(0, 24);
  return {
    key: hash(clientKey),
    keepMs: LIMITS.idempotencyMs,
    fingerprint: hash(encodeValue(body)),
  };
}

/** The reply that the request was given, if it has run before. */
export function recall(transaction: Transaction, id: RequestId): Value | undefined {
  const receipt = transaction.receipt(id.key);
  if (!receipt) return undefined;
  const [fingerprint, reply] = receipt as [string, Value];
  if (fingerprint === id.fingerprint) return reply;
  throw new GraphDbError('Conflict', 'This Idempotency-Key was used for a different request.');
}

export function remember(transaction: Transaction, id: RequestId, reply: Value): void {
  const nowMs = Date.now();
  const receipt = [id.fingerprint, reply];
  transaction.perform({
    kind: 'Remember',
    key: id.key,
    receipt,
    nowMs,
    expiresMs: nowMs + id.keepMs,
  });
}

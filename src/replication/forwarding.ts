/**
 * A write on its one hop to the leader's `/api/write`. It travels in the binary form of values,
 * because JSON cannot tell NaN from a string or a node from a map.
 */
import { Agent } from 'undici';
import type { Dispatcher } from 'undici';
import { codeOf, GraphDbError, isErrorCode, messageOf } from '../base/errors.js';
import type { Position } from '../base/errors.js';
import { isNeo4jStatus } from '../base/neo4j-statuses.js';
import { parsingPacer } from '../base/memory-budget.js';
import type { Caller } from '../engine/accounts.js';
import { FairPool } from '../engine/fair-pool.js';
import type { RequestId } from '../engine/write/receipts.js';
import type { AtLsn } from '../engine/write/work.js';
import type { PeerTrust } from '../security/peer-trust.js';
import { decodeSlices, encodeInSlices } from '../values/binary-slices.js';
import { isList, isMap } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';
import { PROTOCOL_VERSION } from './transport/protocol-version.js';

export const FORWARDED_TYPE = 'application/vnd.graphdb.forwarded';
/** The longest that one attempt may take while its leader stays the leader. */
const ATTEMPT_TIMEOUT_MS = 5 * 60_000;
const CONNECT_TIMEOUT_MS = 2000;
/**
 * A user's share of the connections to the leader. Writes beyond it use an overflow pool of the
 * same size, which all users share.
 */
const OWN_CONNECTIONS = 128;

export interface ForwardedWrite {
  readonly clusterId: string;
  /** The term whose leader it is meant for. */
  readonly term: number;
  /** The leader checks it again, since the sender may not have heard of a revocation. */
  readonly caller: Caller;
  readonly id: RequestId;
  readonly body: ValueMap;
  /** The node that sent it. One of the first release does not say. */
  readonly origin: string | undefined;
}

export type Attempt =
  | { readonly outcome: 'answered'; readonly reply: AtLsn<Value> }
  /** The leader said no. Unless its code is `OutcomeUnknown`, this attempt had no effect. */
  | { readonly outcome: 'refused'; readonly error: GraphDbError }
  /** `unsent` never left this node. `lost` may have been logged. */
  | { readonly outcome: 'unsent' | 'lost'; readonly reason: string };

export function encodeForwarded({
  clusterId,
  term,
  caller,
  id,
  body,
  origin,
}: ForwardedWrite): Promise<Buffer> {
  return encodeInSlices([
    PROTOCOL_VERSION,
    clusterId,
    term,
    id.key,
    id.keepMs,
    id.fingerprint,
    body,
    'hash' in caller ? [caller.kind, caller.name, caller.hash] : [caller.kind],
    origin ?? null,
  ]);
}

export async function decodeForwarded(bytes: Buffer): Promise<ForwardedWrite> {
  const fields = await decodeSlices(bytes, parsingPacer(bytes.length)).catch((error: unknown) => {
    if (codeOf(error) === 'Overloaded' || codeOf(error) === 'LimitExceeded') throw error;
    return null;
  });
  if (
    !isList(fields) ||
    fields[0] !== PROTOCOL_VERSION ||
    !isMap(fields[6]) ||
    !isList(fields[7])
  ) {
    const message = `The body is not a write in version ${PROTOCOL_VERSION} of the peer protocol.`;
    throw new GraphDbError('BadRequest', message);
  }
  type Layout = [number, string, number, string, number, string, ValueMap, string[]];
  const [, clusterId, term, key, keepMs, fingerprint, body, [kind, name, hash]] = fields as Layout;
  const caller = { kind, name, hash } as Caller;
  const origin = typeof fields[8] === 'string' ? fields[8] : undefined;
  return { clusterId, term, caller, id: { key, keepMs, fingerprint }, body, origin };
}

export function encodeReply({ lsn, result }: AtLsn<Value>): Promise<Buffer> {
  return encodeInSlices([lsn, result]);
}

export class Forwarder {
  private readonly shares = new FairPool({
    limit: OWN_CONNECTIONS,
    refusal: 'no connection is free',
  });
  /**
   * This pool is large enough that a write within its user's share never waits for a connection.
   */
  private readonly agent: Agent;
  /** The other writes queue here, so that one user's long writes cannot hold every connection. */
  private readonly overflow: Agent;

  constructor(private readonly trust: PeerTrust) {
    const options = {
      connect: trust.connector(CONNECT_TIMEOUT_MS),
      headersTimeout: ATTEMPT_TIMEOUT_MS,
      bodyTimeout: ATTEMPT_TIMEOUT_MS,
    };
    this.agent = new Agent({ ...options, connections: 2 * OWN_CONNECTIONS });
    this.overflow = new Agent({ ...options, connections: OWN_CONNECTIONS });
  }

  /** Makes one attempt. It ends at once when `abandoned` settles with the reason. */
  async send(
    leaderId: string,
    origin: string,
    body: Buffer,
    caller: Caller,
    abandoned: Promise<string>,
  ): Promise<Attempt> {
    const request: Dispatcher.DispatchOptions = {
      origin,
      path: '/api/write',
      method: 'POST',
      headers: {
        'content-type': FORWARDED_TYPE,
        authorization: this.trust.authorizationFor(leaderId),
      },
      body,
    };
    const isInShare = this.shares.hasRoom(caller);
    if (isInShare) this.shares.add(caller);
    try {
      return await new Promise((resolve) => {
        const handler = new AttemptHandler(resolve);
        void abandoned.then((reason) => handler.abandon(reason));
        (isInShare ? this.agent : this.overflow).dispatch(request, handler);
      });
    } finally {
      if (isInShare) this.shares.release(caller);
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.agent.destroy(), this.overflow.destroy()]);
  }
}

/** undici calls `onRequestStart` just before the first byte is written, which tells unsent from lost. */
class AttemptHandler implements Dispatcher.DispatchHandler {
  private controller: Dispatcher.DispatchController | undefined;
  private isOver = false;
  private status = 0;
  private readonly chunks: Buffer[] = [];

  constructor(private readonly settle: (attempt: Attempt) => void) {}

  abandon(reason: string): void {
    if (this.isOver) return;
    this.fail(reason);
    this.controller?.abort(new Error(reason));
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    if (this.isOver) controller.abort(new Error('The attempt was abandoned.'));
    else this.controller = controller;
  }

  onResponseStart(_controller: unknown, status: number): void {
    this.status = status;
  }

  onResponseData(_controller: unknown, chunk: Buffer): void {
    this.chunks.push(chunk);
  }

  onResponseEnd(): void {
    this.isOver = true;
    readResponse(this.status, Buffer.concat(this.chunks)).then(this.settle, () =>
      this.fail(`the leader's address gave a reply with status ${this.status} that is not ours`),
    );
  }

  onResponseError(_controller: unknown, error: Error): void {
    this.fail(`the connection to the leader failed (${messageOf(error)})`);
  }

  private fail(reason: string): void {
    this.isOver = true;
    this.settle({ outcome: this.controller ? 'lost' : 'unsent', reason });
  }
}

async function readResponse(status: number, bytes: Buffer): Promise<Attempt> {
  if (status === 200) {
    const [lsn, result] = (await decodeSlices(bytes)) as [unknown, Value];
    if (typeof lsn !== 'number') throw new Error('The reply has no LSN.');
    return { outcome: 'answered', reply: { lsn, result } };
  }
  type ErrorBody = { error: string; code: unknown; neo4j_status?: unknown } & Partial<Position>;
  const { error, code, line, column, neo4j_status } = JSON.parse(bytes.toString()) as ErrorBody;
  if (!isErrorCode(code)) throw new Error('The reply has no code.');
  const position = line && column ? { line, column } : undefined;
  const refusal = new GraphDbError(code, error, {
    position,
    status: isNeo4jStatus(neo4j_status) ? neo4j_status : undefined,
  });
  return { outcome: 'refused', error: refusal };
}

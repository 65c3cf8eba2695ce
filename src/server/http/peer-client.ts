import { Agent, request } from 'undici';
import type { Dispatcher } from 'undici';
import { withAbortableConnect } from '../../base/dispatcher.js';
import { messageOf } from '../../base/errors.js';
import type { Cluster } from '../../replication/cluster.js';
import { httpUrl } from '../../replication/peers.js';
import type { PeerTrust } from '../../security/peer-trust.js';
import { Fields } from '../../values/fields.js';
import { parseJson } from '../../values/json/parser.js';

const DEFAULT_TIMEOUT_MS = 1500;
/** This ends an attempt to connect that its request has already given up on. */
const CONNECT_TIMEOUT_MS = 5000;

export interface PeerRequest {
  readonly method: 'GET' | 'DELETE';
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly timeoutMs?: number | undefined;
}

export type PeerAnswer =
  { readonly fields: Fields } | { readonly error: string; readonly status?: number };

/** Asks other members' HTTP routes what only they know. */
export class PeerClient {
  private readonly agent: Dispatcher;

  constructor(
    private readonly cluster: Cluster | undefined,
    private readonly trust: PeerTrust,
  ) {
    const connect = trust.connector(CONNECT_TIMEOUT_MS);
    this.agent = withAbortableConnect(new Agent({ connections: 16, headersTimeout: 0, connect }));
  }

  /** The cluster's members, or before it has any, the nodes in `--peers`. */
  get ids(): string[] {
    const context = this.cluster?.node.raft.context;
    const members = context?.members.length === 0 ? context.options.peers : context?.members;
    return members?.map(({ id }) => id) ?? [];
  }

  get others(): string[] {
    return this.ids.filter((id) => id !== this.cluster?.node.id);
  }

  get(id: string, path: string, timeoutMs?: number): Promise<PeerAnswer> {
    return this.ask(id, { method: 'GET', path, timeoutMs });
  }

  async ask(id: string, asked: PeerRequest): Promise<PeerAnswer> {
    const { method, path, timeoutMs = DEFAULT_TIMEOUT_MS } = asked;
    const http = this.cluster?.node.addresses.find(id)?.http;
    if (!http) return { error: 'Its HTTP address is not known.' };
    try {
      const { statusCode: status, body } = await request(httpUrl(http) + path, {
        method,
        headers: { ...asked.headers, authorization: this.trust.authorizationFor(id) },
        dispatcher: this.agent,
        signal: AbortSignal.timeout(timeoutMs),
      });
      const fields = new Fields(parseJson(await body.text()));
      return status === 200 ? { fields } : { error: fields.string('error'), status };
    } catch (error) {
      return { error: messageOf(error) };
    }
  }

  /** For an answer that is streamed, and so has no time limit of its own. */
  post(
    id: string,
    path: string,
    body: string,
    signal: AbortSignal,
  ): Promise<Dispatcher.ResponseData> {
    const http = this.cluster?.node.addresses.find(id)?.http;
    if (!http) return Promise.reject(new Error('its HTTP address is not known'));
    const headers = { authorization: this.trust.authorizationFor(id) };
    return request(httpUrl(http) + path, {
      method: 'POST',
      headers,
      body,
      dispatcher: this.agent,
      signal,
    });
  }

  /** Waits a short while for the other members to apply an LSN, and gives those that have not. */
  async notYetAt(lsn: number): Promise<string[]> {
    const { others } = this;
    const headers = { 'x-graphdb-min-lsn': String(lsn) };
    const answers = await Promise.all(
      others.map((id) => this.ask(id, { method: 'GET', path: '/api/constraints', headers })),
    );
    return others.filter((_, i) => 'error' in answers[i]!);
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }
}

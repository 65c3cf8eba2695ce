import { Agent, request } from 'undici';
import { messageOf } from '../base/errors.js';
import type { Cluster } from '../replication/cluster.js';
import { httpUrl } from '../replication/peers.js';
import { Fields } from '../values/fields.js';
import { parseJson } from '../values/json-parser.js';

const DEFAULT_TIMEOUT_MS = 1500;

export type PeerAnswer = { readonly fields: Fields } | { readonly error: string };

/** Asks other members' HTTP routes what only they know. */
export class PeerClient {
  private readonly agent = new Agent({ connections: 16, headersTimeout: 0 });

  constructor(private readonly cluster: Cluster | undefined) {}

  /** The cluster's members, or before it has any, the nodes in `--peers`. */
  get ids(): string[] {
    const context = this.cluster?.node.raft.context;
    const members = context?.members.length === 0 ? context.options.peers : context?.members;
    return members?.map(({ id }) => id) ?? [];
  }

  async get(id: string, path: string, timeoutMs = DEFAULT_TIMEOUT_MS): Promise<PeerAnswer> {
    const http = this.cluster?.node.addresses.find(id)?.http;
    if (!http) return { error: 'Its HTTP address is not known.' };
    try {
      const options = { dispatcher: this.agent, signal: AbortSignal.timeout(timeoutMs) };
      const { statusCode, body } = await request(httpUrl(http) + path, options);
      const fields = new Fields(parseJson(await body.text()));
      return statusCode === 200 ? { fields } : { error: fields.string('error') };
    } catch (error) {
      return { error: messageOf(error) };
    }
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }
}

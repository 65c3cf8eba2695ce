import { request } from 'undici';
import type { Dispatcher } from 'undici';

export interface CallOptions {
  headers?: Record<string, string>;
  timeoutMs?: number;
}

/** A client of one node's HTTP API. A string or Buffer body is sent as it is. */
export class Api {
  /** Sent with every request. */
  headers: Record<string, string> = {};
  dispatcher: Dispatcher | undefined;

  constructor(public url: string) {}

  /** The same node, with these headers in place of the usual ones. */
  as(headers: Record<string, string>) {
    return Object.assign(new Api(this.url), { headers, dispatcher: this.dispatcher });
  }

  async call(method: string, path: string, body?: unknown, options: CallOptions = {}) {
    const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    const response = await request(this.url + path, {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: { ...this.headers, ...options.headers },
      dispatcher: this.dispatcher,
      signal: AbortSignal.timeout(options.timeoutMs ?? 100_000),
    });
    const text = await response.body.text();
    const isJson = String(response.headers['content-type']).startsWith('application/json');
    return {
      status: response.statusCode,
      headers: response.headers,
      lsn: Number(response.headers['x-graphdb-lsn']),
      text,
      json: isJson && method !== 'HEAD' ? JSON.parse(text) : undefined,
    };
  }

  get(path: string, options?: CallOptions) {
    return this.call('GET', path, undefined, options);
  }

  post(path: string, body?: unknown, options?: CallOptions) {
    return this.call('POST', path, body, options);
  }

  cypher(query: string, params?: object, options?: CallOptions) {
    return this.post('/api/cypher', { query, params }, options);
  }

  /** The rows of a query that must succeed, each as a list. */
  async rows(query: string, params?: object, options?: CallOptions): Promise<unknown[][]> {
    const { status, json, text } = await this.cypher(query, params, options);
    if (status !== 200) throw new Error(`${query} gave ${status}: ${text}`);
    return json.rows.map((row) => json.columns.map((column) => row[column]));
  }

  async metric(name: string): Promise<number> {
    return (await this.get('/api/metrics')).json[`graphdb_${name}`];
  }
}

export const basic = (user: string, password: string) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
});
export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

export const LINEARIZABLE = { headers: { 'x-graphdb-consistency': 'linearizable' } };

import { messageOf } from '../../base/errors.js';
import { Connections } from '../../client/connections.js';
import type { Access } from '../../client/connections.js';

const REQUEST_MS = 30_000;
const PROBE_MS = 2000;

export interface BenchRequest {
  readonly method: 'GET' | 'POST' | 'PUT';
  readonly path: string;
  readonly body?: object;
  /** Makes a read wait until its node has applied this LSN. */
  readonly minLsn?: number;
}

export interface Reply {
  readonly text: string;
  readonly lsn: number;
}

/** The nodes under load. Nothing is retried, since a failure is part of what is measured. */
export class Targets {
  /** Where writes go. Any node forwards them, so a wrong guess costs only time. */
  leader: string;
  private readonly connections: Connections;
  private search: Promise<boolean> | undefined;

  constructor(
    readonly urls: readonly string[],
    private readonly access: Access,
  ) {
    this.connections = new Connections(access, {
      headersTimeout: REQUEST_MS,
      bodyTimeout: REQUEST_MS,
    });
    this.leader = urls[0]!;
  }

  get followers(): string[] {
    return this.urls.filter((url) => url !== this.leader);
  }

  /** Says whether one of the targets leads. Calls that overlap share one search. */
  findLeader(): Promise<boolean> {
    const leads = async (url: string): Promise<string> => {
      const probe = { method: 'GET', path: '/api/health?role=leader' } as const;
      await this.send(url, probe, AbortSignal.timeout(PROBE_MS));
      return url;
    };
    return (this.search ??= Promise.any(this.urls.map(leads))
      .then((url) => Boolean((this.leader = url)))
      .catch(() => false)
      .finally(() => (this.search = undefined)));
  }

  /** Throws unless the status is one of success. */
  async send(url: string, request: BenchRequest, signal?: AbortSignal): Promise<Reply> {
    const { method, body, minLsn } = request;
    const pathStart = url.indexOf('/', 'https://'.length);
    const [origin, prefix] =
      pathStart < 0 ? [url, ''] : [url.slice(0, pathStart), url.slice(pathStart)];
    const response = await this.connections.dispatcher
      .request({
        origin,
        path: prefix + request.path,
        method,
        headers: { ...this.access.headers, 'x-graphdb-min-lsn': minLsn?.toString() },
        body: body ? JSON.stringify(body) : null,
        signal: signal ?? null,
      })
      .catch((error: unknown) => {
        throw new Error(`${url}: ${messageOf(error)}`);
      });
    const text = await response.body.text();
    if (response.statusCode >= 300) {
      throw new Error(`${url} answered ${response.statusCode}: ${text.slice(0, 200)}`);
    }
    return { text, lsn: Number(response.headers['x-graphdb-lsn'] ?? 0) };
  }

  close(): Promise<void> {
    return this.connections.close();
  }
}

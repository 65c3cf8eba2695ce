import type { Logger } from '../../base/logger.js';
import type { Caller, Role } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import type { Topology } from '../../engine/topology.js';
import type { Cluster } from '../../replication/cluster.js';
import type { Security } from '../../security/security.js';
import type { Json } from '../../values/json/writer.js';
import type { Value } from '../../values/value.js';
import type { Archives } from '../archive/archives.js';
import type { MetricsExporter } from './monitoring/metrics-exporter.js';
import type { PeerClient } from './peer-client.js';
import type { HttpRequest, HttpResponse } from './plain/front.js';
import type { Members, Shape } from './shapes.js';

/** The node, as the routes see it. */
export interface Service {
  readonly engine: Engine;
  readonly topology: Topology;
  /** The same as `topology` in a cluster, and absent on a standalone node. */
  readonly cluster: Cluster | undefined;
  readonly security: Security;
  readonly archives: Archives;
  readonly peers: PeerClient;
  readonly consoleFiles: { answer(exchange: Exchange): Promise<Answer> };
  readonly exporter: MetricsExporter;
  readonly logger: Logger;
  /** Where it listens, once it does. */
  httpAddress?: string;
  /** The Bolt address to give to drivers, if Bolt is on and the node knows its address. */
  boltAddress?: string | undefined;
  /** Set once the node has begun to shut down. */
  isDraining: boolean;
}

export interface Answer {
  /** By default, the route's. */
  readonly status?: number;
  /** The LSN that the answer reflects. By default, the last that is applied. */
  readonly lsn?: number;
  /** A Buffer is sent as it is, with `contentType`. */
  readonly body: Json | Buffer;
  readonly contentType?: string;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface Exchange {
  readonly service: Service;
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly caller: Caller;
  /** The named parts of the path. */
  readonly params: Readonly<Record<string, string | undefined>>;
  readonly query: Readonly<Record<string, string | string[] | undefined>>;
  /** Set before the route is called. A forwarded write, or a body that is not JSON, is left as bytes. */
  body: Value | Buffer | undefined;
}

/** The server and the OpenAPI document are both made from these. */
export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly url: string;
  /** The least role that may call it. A write is checked again by the node that runs it. */
  readonly access: Role | 'open';
  readonly summary: string;
  /** Whether it heeds the consistency headers. */
  readonly reads?: boolean;
  /** This is true for a health probe, which gives its usual body with a 503 too. */
  readonly probes?: boolean;
  /** The URL's parameters, all of which are optional. */
  readonly query?: Members;
  /** A shape of JSON, or the media type of a body that is not parsed. */
  readonly body?: Shape | string;
  /** The status of a success, 200 by default. */
  readonly status?: number;
  /** A shape of JSON, or another media type. */
  readonly reply: Shape | string;
  /** Gives undefined if it has streamed the reply itself. */
  readonly handle: (exchange: Exchange) => Answer | Promise<Answer | undefined>;
}

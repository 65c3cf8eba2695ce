import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from '../base/logger.js';
import type { Engine } from '../database/engine.js';
import type { Topology } from '../database/topology.js';
import type { Cluster } from '../replication/cluster.js';
import type { Json } from '../values/json-writer.js';
import type { Value } from '../values/value.js';
import type { MetricsExporter } from './metrics-exporter.js';
import type { PeerClient } from './peer-client.js';

/** The node, as the routes see it. */
export interface Service {
  readonly engine: Engine;
  readonly topology: Topology;
  /** The same as `topology` in a cluster, and absent on a standalone node. */
  readonly cluster: Cluster | undefined;
  readonly peers: PeerClient;
  readonly exporter: MetricsExporter;
  readonly logger: Logger;
  /** Set once the node has begun to shut down. */
  isDraining: boolean;
}

export interface Answer {
  /** 200 by default. */
  readonly status?: number;
  /** The LSN that the answer reflects. By default, the last that is applied. */
  readonly lsn?: number;
  /** A Buffer is sent as it is, with `contentType`. */
  readonly body: Json | Buffer;
  readonly contentType?: string;
}

export interface Exchange {
  readonly service: Service;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The named parts of the path. */
  readonly params: Readonly<Record<string, string | undefined>>;
  readonly query: Readonly<Record<string, string | string[] | undefined>>;
  /** Set before the route is called. Only a forwarded write is left as bytes. */
  body: Value | Buffer | undefined;
}

export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly url: string;
  /** Gives undefined if it has streamed the reply itself. */
  readonly handle: (exchange: Exchange) => Answer | Promise<Answer | undefined>;
}

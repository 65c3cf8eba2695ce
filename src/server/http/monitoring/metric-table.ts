import type { MetricTable } from '../../../engine/metric-table.js';
import type { Certificates } from '../../../security/certificates.js';
import type { Listener } from '../../../security/listener.js';
import type { Security } from '../../../security/security.js';

export interface HttpMetricsSource {
  readonly counts: Readonly<Record<'requests' | 'serverErrors' | 'rateLimited', number>>;
  readonly listener: Listener;
  readonly security: Security;
}

// prettier-ignore
export const HTTP_METRICS: MetricTable<HttpMetricsSource> = {
  http_requests_total: ['Requests, those of probes and peers included.', (d) => d.counts.requests],
  http_server_errors_total: ['Errors that were answered with a 5xx.', (d) => d.counts.serverErrors],
  http_connections: ['Connections that are open.', (d) => d.listener.connections],
  rate_limited_total: ['Requests that were answered with a 429.', (d) => d.counts.rateLimited],
  auth_failures_total: ['Wrong passwords, tokens and proofs of peers.', (d) => d.security.authenticator.failures],
};

// prettier-ignore
export const TLS_METRICS: MetricTable<Certificates> = {
  tls_expiry_timestamp_seconds: ["When this node's certificate expires.", (c) => c.expiresMs / 1000],
};

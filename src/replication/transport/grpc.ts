/** Connections between peers: how they are opened and accepted, and what they must prove. */
import * as net from 'node:net';
import * as tls from 'node:tls';
import {
  Client,
  credentials,
  logVerbosity,
  Metadata,
  Server,
  ServerCredentials,
  setLogVerbosity,
  status,
} from '@grpc/grpc-js';
import type {
  ChannelOptions,
  ServiceDefinition,
  UntypedServiceImplementation,
} from '@grpc/grpc-js';
import { formatAddress } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { MIB } from '../../base/limits.js';
import { HANDSHAKE_MS, Listener } from '../../security/listener.js';
import type { PeerTrust } from '../../security/peer-trust.js';
import type { PeerContext } from './peer-context.js';

// Failures reach our own log with their context. grpc-js would print them a second time.
setLogVerbosity(logVerbosity.NONE);

const OPTIONS = { 'grpc.enable_channelz': 0, 'grpc-node.flow_control_window': 4 * MIB };
/**
 * The limit for each peer port. A peer needs one connection, and a second while it replaces that.
 */
const MAX_CONNECTIONS = 1024;

type Peering = Pick<PeerContext, 'trust' | 'logger'>;
type Handler = (
  call: NodeJS.EventEmitter & { metadata: Metadata },
  done?: (error: object) => void,
) => void;

export interface PeerServer {
  close(): void;
}

/**
 * Opens a connection that shares nothing with any other. Callers replace one that has failed rather
 * than wait for it to mend, so grpc-js's own backoff (up to 120 s) and its reuse of DNS answers
 * (30 s) never come into play.
 */
export function connect({ trust }: Peering, address: Address): Client {
  const target = `dns:${formatAddress(address)}`;
  const options: ChannelOptions = {
    ...OPTIONS,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_retries': 0,
    'grpc.service_config_disable_resolution': 1,
  };
  if (!trust.certificates) return new Client(target, credentials.createInsecure(), options);
  // grpc-js would send an IP address as the server's name, which TLS forbids.
  if (net.isIP(address.host)) options['grpc.ssl_target_name_override'] = 'graphdb.invalid';
  const secure = credentials.createFromSecureContext(trust.certificates.context, {
    checkServerIdentity: (_, certificate) => tls.checkServerIdentity(address.host, certificate),
  });
  return new Client(target, secure, options);
}

/** The metadata that authenticates a call to a peer. */
export function proofFor({ trust }: Peering, peerId: string): Metadata {
  const metadata = new Metadata();
  metadata.set('authorization', trust.authorizationFor(peerId));
  return metadata;
}

/**
 * Starts a server for one service, none of whose methods is reached without the proof. The port is
 * ours and not grpc-js's, which can neither change its certificate nor limit its connections.
 */
export async function serve(
  { trust, logger }: Peering,
  address: Address,
  service: ServiceDefinition,
  methods: UntypedServiceImplementation,
): Promise<PeerServer> {
  // The pings end connections whose other side has vanished.
  const server = new Server({
    ...OPTIONS,
    'grpc.keepalive_time_ms': 30_000,
    'grpc.keepalive_timeout_ms': 30_000,
  });
  const guardedMethods = Object.entries(methods).map(([name, handle]) => [
    name,
    guarded(trust, handle as Handler),
  ]);
  server.addService(service, Object.fromEntries(guardedMethods) as UntypedServiceImplementation);
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());

  const options = { maxConnections: MAX_CONNECTIONS, certificates: trust.certificates, logger };
  const listener = new Listener(portFor(trust), options, (socket) =>
    injector.injectConnection(socket),
  );
  await listener.listen(address);
  return {
    close: () => {
      void listener.close();
      server.forceShutdown();
      listener.cutAll();
    },
  };
}

function portFor({ certificates, requiresCertificate }: PeerTrust): net.Server {
  if (!certificates) return net.createServer({ noDelay: true });
  return tls.createServer({
    ...certificates.options,
    noDelay: true,
    ALPNProtocols: ['h2'],
    handshakeTimeout: HANDSHAKE_MS,
    requestCert: requiresCertificate,
    rejectUnauthorized: true,
  });
}

function guarded(trust: PeerTrust, handle: Handler): Handler {
  return (call, done) => {
    const [authorization = ''] = call.metadata.get('authorization');
    // The handshake has refused those that lack a certificate.
    const details = trust.refusalOf(String(authorization), true);
    if (details === undefined) return handle(call, done);
    const error = { code: status.UNAUTHENTICATED, details };
    if (done) done(error);
    else call.emit('error', error);
  };
}

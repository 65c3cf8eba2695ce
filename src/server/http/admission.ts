import type { BlockList, Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { GraphDbError } from '../../base/errors.js';
import { ANONYMOUS, nameOf, NODE, onConnection } from '../../engine/accounts.js';
import type { Accounts, Caller, Role } from '../../engine/accounts.js';
import { clientAddress } from '../../security/client-address.js';
import { ConnectionShares } from '../../security/connection-shares.js';
import { PEER_SCHEME } from '../../security/peer-trust.js';
import type { Security } from '../../security/security.js';
import { isForwarded } from './messages/body.js';
import type { HttpRequest } from './plain/front.js';

const HOW_TO = 'Send a user and password (Basic), or a token (Bearer or X-API-Key).';

export interface AdmissionOptions {
  readonly maxConnections: number;
  readonly trustedProxies: BlockList | undefined;
}

/** Finds out who has sent a request and whether it may go on, before its body is read. */
export class Admission {
  /** Connections that came when the port was full. They serve probes, peers and users who have few. */
  readonly surplus = new WeakSet<Socket>();
  private readonly connections: ConnectionShares;

  constructor(
    private readonly accounts: Accounts,
    private readonly security: Security,
    private readonly options: AdmissionOptions,
  ) {
    this.connections = new ConnectionShares(options.maxConnections);
  }

  /** Gives a promise only while a password is hashed. */
  admit(request: HttpRequest, needed: Role): Caller | Promise<Caller> {
    const { authorization } = request.headers;
    if (authorization?.startsWith(PEER_SCHEME)) return this.peer(request, authorization);
    const { areChecked } = this.accounts;
    if (!areChecked && this.surplus.has(request.socket)) throw this.connections.refusal();
    const caller = areChecked ? this.identify(request) : ANONYMOUS;
    return caller instanceof Promise
      ? caller.then((found) => this.permitted(request, found, needed))
      : this.permitted(request, caller, needed);
  }

  countRequest(request: HttpRequest, caller: Caller): void {
    this.security.requests?.take(nameOf(caller) || `@${this.addressOf(request)}`);
  }

  private permitted(request: HttpRequest, caller: Caller, needed: Role): Caller {
    const { socket } = request;
    if (caller !== ANONYMOUS) this.connections.assign(socket, caller, this.surplus.has(socket));
    this.countRequest(request, caller);
    this.accounts.authorize(caller, needed);
    // A forwarded write names its own caller, so a user who sent one could act as anyone.
    if (isForwarded(request))
      throw new GraphDbError('Forbidden', 'Only a peer may forward a write.');
    return onConnection(caller, socket);
  }

  private identify(request: HttpRequest): Caller | Promise<Caller> {
    const { authenticator } = this.security;
    const { authorization = '', 'x-api-key': apiKey } = request.headers;
    if (authorization === '' && apiKey === undefined) {
      throw new GraphDbError('Unauthenticated', `Credentials are needed. ${HOW_TO}`);
    }
    authenticator.checkReady();
    const address = this.addressOf(request);
    if (apiKey !== undefined) return authenticator.withToken(String(apiKey), address);
    const [, scheme = '', proof = ''] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
    if (scheme.toLowerCase() === 'bearer') return authenticator.withToken(proof, address);
    const pair = scheme.toLowerCase() === 'basic' ? Buffer.from(proof, 'base64').toString() : '';
    const colon = pair.indexOf(':');
    return colon < 0
      ? authenticator.refuse(address, `The Authorization header is malformed. ${HOW_TO}`)
      : authenticator.withPassword(pair.slice(0, colon), pair.slice(colon + 1), address);
  }

  private peer(request: HttpRequest, authorization: string): Caller {
    const { trust, authenticator } = this.security;
    const { socket } = request;
    const refusal =
      this.accounts.areChecked && !trust.isChecked
        ? 'this database has users, so its nodes need GRAPHDB_CLUSTER_SECRET'
        : trust.refusalOf(authorization, socket instanceof TLSSocket && socket.authorized);
    if (refusal === undefined) return NODE;
    return authenticator.refuse(this.addressOf(request), `A peer was refused: ${refusal}.`);
  }

  private addressOf({ socket, headers }: HttpRequest): string {
    const forwardedFor = headers['x-forwarded-for'] as string | undefined;
    return clientAddress(socket.remoteAddress ?? '', forwardedFor, this.options.trustedProxies);
  }
}

/** How a client connects, and says who it is. */
import type { Socket } from 'node:net';
import { Agent, buildConnector } from 'undici';
import type { Dispatcher } from 'undici';
import { withAbortableConnect } from '../base/dispatcher.js';
import { GraphDbError } from '../base/errors.js';

const CONNECT_MS = 5000;

export interface Credentials {
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly token?: string | undefined;
}

export interface Access {
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** Authorities in PEM form, in place of Node's own. */
  readonly ca?: string | undefined;
}

/** undici's connector gives its socket back, though its type does not say so. */
type SocketConnector = (...call: Parameters<buildConnector.connector>) => Socket;

const connectErrors = new WeakSet<Error>();

export function headersFor({ user, password, token }: Credentials): Record<string, string> {
  if (token !== undefined && (user ?? password) !== undefined) {
    throw new GraphDbError('BadRequest', 'Give a token, or a user and a password, but not both.');
  }
  if (token !== undefined) return { authorization: `Bearer ${token.trim()}` };
  if (user === undefined && password === undefined) return {};
  if (user === undefined || password === undefined) {
    throw new GraphDbError('BadRequest', 'A user and a password go together.');
  }
  return { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
}

/** A client's connections. A request's signal also ends its wait for one. */
export class Connections {
  readonly dispatcher: Dispatcher;
  private readonly agent: Agent;
  /** A socket that is still connecting is not yet the agent's, and would keep the process alive. */
  private readonly connecting = new Set<Socket>();

  constructor({ ca }: Access, options: Agent.Options) {
    const connector = buildConnector({ timeout: CONNECT_MS, ca }) as SocketConnector;
    const connect: buildConnector.connector = (target, done) => {
      const socket = connector(target, (...outcome) => {
        this.connecting.delete(socket);
        if (outcome[0]) connectErrors.add(outcome[0]);
        done(...outcome);
      });
      this.connecting.add(socket);
    };
    this.agent = new Agent({ ...options, connect });
    this.dispatcher = withAbortableConnect(this.agent);
  }

  close(): Promise<void> {
    for (const socket of this.connecting) socket.destroy(new Error('the client was closed'));
    return this.agent.destroy();
  }
}

/**
 * Tells whether the error arose before anything was sent, in connecting or in the TLS handshake.
 */
export function isConnectError(error: unknown): error is Error {
  return error instanceof Error && connectErrors.has(error);
}

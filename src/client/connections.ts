/** How a client connects, and says who it is. */
import { Agent, buildConnector } from 'undici';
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

export function agentFor({ ca }: Access, options: Agent.Options): Agent {
  const connector = buildConnector({ timeout: CONNECT_MS, ca });
  const connect: buildConnector.connector = (target, done) =>
    connector(target, (...outcome) => {
      if (outcome[0]) connectErrors.add(outcome[0]);
      done(...outcome);
    });
  return new Agent({ ...options, connect });
}

/** Whether it arose before anything was sent, in connecting or in the TLS handshake. */
export function isConnectError(error: unknown): error is Error {
  return error instanceof Error && connectErrors.has(error);
}

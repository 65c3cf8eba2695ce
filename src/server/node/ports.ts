import { once } from 'node:events';
import { createServer } from 'node:net';
import { formatAddress } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import type { Binding } from './network-plan.js';

const CAUSES = new Map<unknown, string>([
  ['EADDRINUSE', 'the port is already in use'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EACCES', 'permission for that port is denied'],
]);

/**
 * Tries every port before anything is written to disk, and gives the addresses to listen on:
 * "every interface" becomes IPv6's wildcard or, on a machine without IPv6, IPv4's.
 */
export async function probePorts(listeners: readonly Binding[]): Promise<Map<Binding, Address>> {
  const probes = listeners.map((listener) => ({
    listener,
    server: createServer((socket) => socket.destroy()),
  }));
  const addresses = new Map<Binding, Address>();
  try {
    for (const { listener, server } of probes) {
      await listening(
        listener,
        once(server.listen(listener.port, listener.host || undefined), 'listening'),
      );
      const { address: host } = server.address() as { address: string };
      addresses.set(listener, { host, port: listener.port });
    }
    return addresses;
  } finally {
    await Promise.all(probes.map(({ server }) => new Promise((closed) => server.close(closed))));
  }
}

/** Explains a failure to listen. */
export async function listening<T>(listener: Binding, attempt: Promise<T>): Promise<T> {
  try {
    return await attempt;
  } catch (error) {
    const cause = CAUSES.get(codeOf(error)) ?? messageOf(error);
    const message = `Cannot listen on ${formatAddress(listener)} (${listener.flag}): ${cause}.`;
    throw new GraphDbError('Unavailable', message);
  }
}

/** Twelve ports in a row: the three nodes' HTTP, then their election, StreamWAL and Bolt. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { codeOf, messageOf, quote } from '../../src/base/errors.js';
import { LocalNode } from './local-node.js';

const HOST = '127.0.0.1';
const IDS = ['node1', 'node2', 'node3'];
const PORTS = 4 * IDS.length;
const MAX_FIRST_PORT = 65_536 - PORTS;

export function layOutNodes(folder: string): LocalNode[] {
  const address = (service: number, node: number): string =>
    `${HOST}:${firstPort() + service * IDS.length + node}`;
  const peers = IDS.map((id, i) => [id, address(1, i), address(2, i), address(0, i)].join('@'));
  return IDS.map(
    (id, i) => new LocalNode(id, `http://${address(0, i)}`, address(3, i), peers.join(), folder),
  );
}

export async function checkPortsAreFree(): Promise<void> {
  const first = firstPort();
  for (let port = first; port < first + PORTS; port++) {
    const server = createServer((socket) => socket.destroy());
    try {
      await once(server.listen(port, HOST), 'listening');
    } catch (cause) {
      const fault =
        codeOf(cause) === 'EADDRINUSE' ? 'is in use' : `is closed (${messageOf(cause)})`;
      throw new Error(
        `Port ${port} ${fault}, and the cluster needs ${first} to ${first + PORTS - 1}. ` +
          'Stop what listens there, or set GRAPHDB_LOCAL_PORT to another first port.',
        { cause },
      );
    }
    await once(server.close(), 'close');
  }
}

function firstPort(): number {
  const text = process.env.GRAPHDB_LOCAL_PORT ?? '7474';
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_FIRST_PORT) return Number(text);
  throw new Error(`GRAPHDB_LOCAL_PORT must be from 1 to ${MAX_FIRST_PORT}, not ${quote(text)}.`);
}

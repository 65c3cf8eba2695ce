import { once } from 'node:events';
import { connect } from 'node:net';
import neo4j from 'neo4j-driver';
import { onTestFinished } from 'vitest';
import { Pacer } from '../../../src/base/pacer.js';
import { runTask } from '../../../src/base/task.js';
import { chunked, Dechunker } from '../../../src/server/bolt/chunks.js';
import { readRequest } from '../../../src/server/bolt/packstream-reader.js';
import { writeValue } from '../../../src/server/bolt/packstream-writer.js';
import { PREAMBLE, REQUEST, RESPONSE, Structure } from '../../../src/server/bolt/protocol.js';
import { toPlain } from '../../../src/values/plain.js';
import { newCluster, newNode } from '../../support/fixtures.js';
import type { ClusterOptions } from '../../support/nodes.js';
import { freePort } from '../../support/ports.js';
import type { ProgramOptions } from '../../support/programs.js';
import { eventually } from '../../support/wait.js';

type BoltNode = { boltPort: number | undefined };

export async function startBoltNode(flags?: string[], options?: ProgramOptions) {
  const node = await newNode(flags, options);
  node.boltPort = await freePort();
  return node.start();
}

export async function startBoltCluster(options?: ClusterOptions) {
  const cluster = await newCluster(options);
  for (const node of cluster.nodes) node.boltPort = await freePort();
  return cluster.start();
}

export function driverFor(node: BoltNode, options = {}) {
  const { scheme = 'bolt', auth, library = neo4j, ...config } = options;
  const driver = library.driver(`${scheme}://127.0.0.1:${node.boltPort}`, auth, config);
  onTestFinished(() => driver.close());
  return driver as neo4j.Driver;
}

export async function rowsOf(driver: neo4j.Driver, query: string, params = {}, config = {}) {
  const session = driver.session(config);
  try {
    return (await session.run(query, params)).records.map((record) => [...record.values()]);
  } finally {
    await session.close();
  }
}

export const addressesOf = (...nodes: BoltNode[]) =>
  nodes.map(({ boltPort }) => `127.0.0.1:${boltPort}`).sort();

/** The sorted addresses that a node names for each role. */
export async function routingTable(node: BoltNode): Promise<Record<string, string[]>> {
  const client = await RawClient.greeted(node);
  await client.send(['ROUTE', { address: 'balancer:7687' }, [], {}]);
  const { servers } = (await client.take(1))[0][1].rt;
  client.socket.destroy();
  return Object.fromEntries(servers.map(({ role, addresses }) => [role, addresses.sort()]));
}

export function failureOf(call: PromiseLike<unknown>) {
  return Promise.resolve(call).then(
    () => 'no failure',
    (error) => error.code,
  );
}

export function packed(value, dialect = { version: 0x504, isUtc: true }) {
  const pacer = new Pacer();
  return runTask(writeValue(value, dialect, pacer), pacer);
}

export function unpacked(bytes: Buffer) {
  const pacer = new Pacer();
  return runTask(readRequest(bytes, pacer), pacer);
}

export async function message(name: keyof typeof REQUEST, ...fields) {
  return chunked(await packed(new Structure(REQUEST[name], fields)));
}

export function handshake(...offers: number[]) {
  const bytes = Buffer.concat([PREAMBLE], 20);
  offers.forEach((offer, i) => bytes.writeUInt32BE(offer, 4 + 4 * i));
  return bytes;
}

/** A client that says only what it is told to, for what no driver would. */
export class RawClient {
  readonly socket;
  readonly closed: Promise<unknown>;
  version: Buffer | undefined;
  private readonly replies: Buffer[] = [];

  constructor(node: BoltNode) {
    const chunks = new Dechunker();
    this.socket = connect(node.boltPort!, '127.0.0.1').on('error', () => undefined);
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    this.socket.on('data', (data: Buffer) => {
      const skipped = this.version ? 0 : (this.version = data.subarray(0, 4)).length;
      this.replies.push(...chunks.add(data.subarray(skipped)));
    });
    onTestFinished(() => void this.socket.destroy());
  }

  static async greeted(node: BoltNode, auth: object = { scheme: 'none' }) {
    const client = new RawClient(node);
    await once(client.socket, 'connect');
    client.socket.write(handshake(0x0405));
    await client.send(['HELLO', { user_agent: 'test' }], ['LOGON', auth]);
    await client.take(2);
    return client;
  }

  async send(...messages: Parameters<typeof message>[]) {
    this.socket.write(Buffer.concat(await Promise.all(messages.map((each) => message(...each)))));
  }

  /** The next replies, each as its name and its field. */
  async take(count: number) {
    await eventually(`${count} replies have come`, () => this.replies.length >= count);
    const replies = await Promise.all(this.replies.splice(0, count).map(unpacked));
    return replies.map(({ tag, fields }) => [
      Object.keys(RESPONSE).find((name) => RESPONSE[name] === tag),
      ...fields.map(toPlain),
    ]);
  }
}

/** What the benchmark of freezes shares with its process in a network namespace. */
import { setTimeout as sleep } from 'node:timers/promises';
import neo4j from 'neo4j-driver';
import { TestCluster } from '../support/nodes.js';
import type { ClusterOptions, TestNode } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { timed } from './measure.js';
import type { Figure } from './measure.js';

const LIMIT_MS = 45_000;

export const boltAddress = ({ boltPort }: TestNode) => `127.0.0.1:${boltPort}`;

export function within(atMost: number, name: string, ours: number): Figure {
  return { name, unit: 'ms', ours, must: { atMost } };
}

/** The time of work that might hang. If it does, that is the limit, which misses every bound. */
export function timeUpTo(work: () => Promise<unknown>) {
  return timed(() => Promise.race([work(), sleep(LIMIT_MS, undefined, { ref: false })]));
}

export async function withBoltCluster<T>(
  directory: string,
  options: ClusterOptions,
  work: (cluster: TestCluster) => Promise<T>,
) {
  const cluster = await TestCluster.create(directory, options);
  try {
    for (const node of cluster.nodes) node.boltPort = await freePort();
    return await work(await cluster.start());
  } finally {
    await cluster.destroy();
  }
}

export async function withRoutingDriver<T>(
  node: TestNode,
  work: (driver: neo4j.Driver) => Promise<T>,
) {
  const driver = neo4j.driver(`neo4j://${boltAddress(node)}`);
  try {
    return await work(driver);
  } finally {
    await driver.close();
  }
}

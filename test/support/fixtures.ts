/** Processes that are stopped, and whose files are removed, when the test ends. */
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { WriteLoad } from './load.js';
import { TestCluster, TestNode } from './nodes.js';
import type { ClusterOptions } from './nodes.js';
import type { ProgramOptions } from './programs.js';
import { scratchDirectory } from './scratch.js';

export async function newNode(flags: string[] = [], options?: ProgramOptions) {
  const node = await TestNode.create('solo', join(scratchDirectory(), 'data'), flags, options);
  onTestFinished(async () => void (await node.kill()));
  return node;
}

export async function startNode(flags?: string[], options?: ProgramOptions) {
  return (await newNode(flags, options)).start();
}

export async function newCluster(options?: ClusterOptions) {
  const cluster = await TestCluster.create(scratchDirectory(), options);
  onTestFinished(() => cluster.destroy());
  return cluster;
}

export async function startCluster(options?: ClusterOptions) {
  return (await newCluster(options)).start();
}

export function startLoad(...settings: ConstructorParameters<typeof WriteLoad>) {
  const load = new WriteLoad(...settings);
  onTestFinished(() => void load.stop());
  return load;
}

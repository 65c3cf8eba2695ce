import { setTimeout as sleep } from 'node:timers/promises';
import type { TestCluster, TestNode } from '../support/nodes.js';
import type { Random } from '../support/random.js';

/** Does harm to a healthy cluster, lets it last, and undoes what would not pass by itself. */
type Fault = (cluster: TestCluster, victim: TestNode, random: Random) => Promise<unknown>;

const aWhile = (random: Random) => sleep(random.int(200, 3000));

export const FAULTS: Record<string, Fault> = {
  kill: async (_cluster, victim, random) => {
    await victim.kill();
    await aWhile(random);
    await victim.start();
  },
  pause: async (_cluster, victim, random) => {
    victim.pause();
    await aWhile(random);
    victim.resume();
  },
  partition: async (cluster, victim, random) => {
    cluster.isolate(victim);
    await aWhile(random);
    cluster.mend();
  },
  wipe: async (_cluster, victim) => {
    await victim.kill();
    victim.wipe();
    await victim.start();
  },
  powerCut: async (cluster) => {
    await Promise.all(cluster.nodes.map((node) => node.kill()));
    await Promise.all(cluster.nodes.map((node) => node.start()));
  },
  partialPartition: async (cluster, victim, random) => {
    const others = cluster.others(victim).slice(random.int(0, 1));
    const services = random.pick([['raft'], ['grpc'], ['http'], ['raft', 'grpc', 'http']] as const);
    cluster.isolate(victim, others, services);
    await aWhile(random);
    cluster.mend();
  },
  terminate: async (_cluster, victim) => {
    const status = await victim.terminate();
    if (status !== 0)
      throw new Error(`${victim.id} ended with ${status}: ${victim.program.stderr}`);
    await victim.start();
  },
  /** The leader's successor dies too, while the leader is cut off with entries of its own. */
  cascade: async (cluster, victim, random) => {
    cluster.isolate(victim);
    const successor = await cluster.leader(cluster.others(victim));
    await sleep(random.int(0, 300));
    await successor.kill();
    cluster.mend();
    await aWhile(random);
    await successor.start();
  },
};

import { setTimeout as sleep } from 'node:timers/promises';
import type { TestCluster, TestNode } from '../support/nodes.js';
import type { Random } from '../support/random.js';
import { eventually } from '../support/wait.js';
import { cutTable, flipOldWalBit, flipTableBits, segmentsUpTo, tablesOf } from './damage.js';
import { dropPackets, isInOwnNamespace } from './namespace.js';

/**
 * Does harm to a healthy cluster, lets it last, and undoes what would not pass by itself. It gives
 * false if it found nothing to harm.
 */
type Fault = (cluster: TestCluster, victim: TestNode, random: Random) => Promise<unknown>;

const SERVICES = ['raft', 'grpc', 'http'] as const;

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
    const services = random.pick([['raft'], ['grpc'], ['http'], SERVICES] as const);
    cluster.isolate(victim, others, services);
    await aWhile(random);
    cluster.mend();
  },
  terminate: async (_cluster, victim) => {
    await stopCleanly(victim);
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
  /** Unlike a pause, this lasts until the others have gone on without the victim. */
  freeze: async (cluster, victim, random) => {
    victim.pause();
    await takeWrites(cluster.others(victim));
    await sleep(random.int(0, 8000));
    victim.resume();
  },
  /** No packet reaches the victim or leaves it, not even a SYN. */
  blackHole: async (cluster, victim, random) => {
    const mend = losePackets(cluster, victim, 100);
    await takeWrites(cluster.others(victim));
    await sleep(random.int(0, 8000));
    mend();
  },
  packetLoss: async (cluster, victim, random) => {
    const mend = losePackets(cluster, victim, random.int(5, 40));
    await sleep(random.int(2000, 6000));
    mend();
  },
  flipTableBits: async (cluster, victim, random) => {
    await ensureTable(victim);
    // Only a running victim can be the leader when it meets the damage.
    const isStopped = random.chance(0.3);
    if (isStopped) await stopCleanly(victim);
    const hasHarmed = flipTableBits(victim.directory, random);
    if (isStopped) await victim.start();
    await storeIsSound(cluster, victim);
    return hasHarmed;
  },
  cutTable: async (cluster, victim, random) => {
    await ensureTable(victim);
    await stopCleanly(victim);
    const hasHarmed = cutTable(victim.directory, random);
    await victim.start();
    await storeIsSound(cluster, victim);
    return hasHarmed;
  },
  /** It may strike a majority, which has forgotten nothing and so must go on. */
  flipOldWalBit: async (cluster, victim, random) => {
    const victims = [victim, ...cluster.others(victim).slice(random.int(0, 2))];
    // A clean stop flushes all that has been applied. A node that has just been refilled has no
    // old segment yet.
    const flushedLsns = await Promise.all(
      victims.map((node) =>
        eventually(`${node.id} has an old segment`, async () => {
          const lsn: number = (await node.get('/api/cluster')).json.applied_lsn;
          return segmentsUpTo(node.directory, lsn).length > 1 && lsn;
        }),
      ),
    );
    await Promise.all(victims.map(stopCleanly));
    const harmed = victims.map((node, i) =>
      flipOldWalBit(node.directory, flushedLsns[i] as number, random),
    );
    await Promise.all(victims.map((node) => node.start()));
    return harmed.includes(true);
  },
  /** Leaves read transactions alone for long enough that the stores compact beneath them. */
  calm: () => sleep(20_000),
};

async function stopCleanly(node: TestNode) {
  const status = await node.terminate();
  if (status !== 0) throw new Error(`${node.id} ended with ${status}: ${node.program.stderr}`);
}

/** A young store is all in LevelDB's log, which a restart turns into a table. */
async function ensureTable(node: TestNode) {
  if (tablesOf(node.directory).length > 0) return;
  await stopCleanly(node);
  await node.start();
  await node.reaches('ok');
}

export async function takeWrites(nodes: TestNode[]) {
  for (const node of nodes) {
    const write = () => node.post('/api/nodes', {}, { timeoutMs: 10_000 });
    await eventually(`${node.id} takes writes`, async () => (await write()).status === 201);
  }
}

/** Gives the function that ends it. */
function losePackets(cluster: TestCluster, victim: TestNode, percent: number) {
  const proxies = cluster
    .others(victim)
    .flatMap((other) =>
      SERVICES.flatMap((service) => [
        cluster.proxy(victim, other, service),
        cluster.proxy(other, victim, service),
      ]),
    );
  if (isInOwnNamespace()) {
    const own = [...Object.values(victim.ports), victim.boltPort!];
    return dropPackets([...own, ...proxies.map(({ port }) => port)], percent);
  }
  // A proxy cannot lose a part of a stream. It swallows all, and the connection is lost with it.
  for (const proxy of proxies) proxy.cut();
  return () => {
    for (const proxy of proxies) proxy.reset();
    cluster.mend();
  };
}

/**
 * Makes the victim read its whole store, until it can. Damage that nobody has met could otherwise
 * pile up on all three nodes, which no repair survives.
 */
async function storeIsSound(cluster: TestCluster, victim: TestNode) {
  await eventually(
    `${victim.id} has a sound store`,
    async () => !victim.isRunning || (await victim.get('/api/backup?format=2')).status === 200,
  );
  if (!victim.isRunning) throw new Error(`Damage ended ${victim.id}: ${victim.program.stderr}`);
  await cluster.verify();
}

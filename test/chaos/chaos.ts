/** Three real processes, clients on all of them, and one fault after another. */
import { setTimeout as sleep } from 'node:timers/promises';
import { TestCluster } from '../support/nodes.js';
import { FRAGILE_DISK, run } from '../support/programs.js';
import { Random } from '../support/random.js';
import { eventually } from '../support/wait.js';
import { FAULTS } from './nemesis.js';
import { Merges, Registers, Transfers } from './workloads.js';

const CLIENTS_PER_WORKLOAD = 4;

export interface ChaosOptions {
  directory: string;
  seed: number;
  /** Each kind of fault is injected once however short this is. Then they come at random. */
  durationMs: number;
  log?: (line: string) => void;
}

/** Gives counts of what happened, or throws if anything was lost, doubled, stale or diverged. */
export async function runChaos(options: ChaosOptions) {
  // A small retention, so that nodes that have been away need snapshots.
  const flags = ['--wal-retention', '64KB', '--cache-size', '1MB'];
  const cluster = await TestCluster.create(options.directory, {
    proxied: true,
    preload: FRAGILE_DISK,
    flags,
  });
  const counts: Record<string, number> = {};
  const count = (what: string) => (counts[what] = (counts[what] ?? 0) + 1);
  const random = new Random(options.seed);
  const workloads = [new Transfers(), new Merges(), new Registers()];
  let isOver = false;
  try {
    await cluster.start();
    for (const workload of workloads) await workload.setUp(cluster.nodes[0]);
    const clients = workloads.flatMap((workload) =>
      Array.from({ length: CLIENTS_PER_WORKLOAD }, async () => {
        const own = new Random(random.int(0, 2 ** 30));
        while (!isOver) {
          const outcome = await workload.step(() => own.pick(cluster.nodes), own);
          count(outcome);
          await sleep(outcome === 'acknowledged' ? own.int(0, 20) : 100);
        }
      }),
    );
    const faults = injectFaults(cluster, random, options, count, () => isOver);
    const ends = await Promise.allSettled(
      [faults, ...clients].map((each) => each.finally(() => (isOver = true))),
    );
    for (const end of ends) if (end.status === 'rejected') throw end.reason;

    for (const workload of workloads) await workload.check(await cluster.leader());
    await cluster.verify();
    await checkFiles(cluster);
    return counts;
  } finally {
    await cluster.destroy();
  }
}

async function injectFaults(
  cluster: TestCluster,
  random: Random,
  { durationMs, log }: ChaosOptions,
  count: (what: string) => void,
  isOver: () => boolean,
) {
  const names = Object.keys(FAULTS);
  const endMs = Date.now() + durationMs;
  for (let i = 0; (i < names.length || Date.now() < endMs) && !isOver(); i++) {
    const name = names[i] ?? random.pick(names);
    const victim = random.chance(0.6) ? await cluster.leader() : random.pick(cluster.nodes);
    log?.(`${name} ${victim.id}`);
    await FAULTS[name](cluster, victim, random);
    count(name);
    for (const node of cluster.nodes) await node.reaches('ok');
    await eventually(
      'writes work',
      async () => (await victim.post('/api/nodes', {})).status === 201,
    );
    await sleep(random.int(0, 500));
  }
}

async function checkFiles(cluster: TestCluster) {
  for (const node of cluster.nodes) {
    await node.terminate();
    const { status, stdout, stderr } = await run('graphdb', ['fsck', '--db', node.directory]);
    if (status !== 0) throw new Error(`${node.id} fails fsck: ${stdout}${stderr}`);
  }
}

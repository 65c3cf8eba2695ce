/** Three real processes, clients on all of them, and one fault after another. */
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { TestCluster } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { FRAGILE_DISK, run } from '../support/programs.js';
import { Random } from '../support/random.js';
import { FAULTS, takeWrites } from './nemesis.js';
import type { Workload } from './workloads.js';

export interface ChaosOptions {
  directory: string;
  seed: number;
  workloads: Workload[];
  /** What the workloads write in a few seconds, so that only some nodes that were away need snapshots. */
  walRetention: string;
  /** Keys of `FAULTS`. */
  faults: string[];
  /** Each kind of fault is injected once however short this is. Then they come at random. */
  durationMs: number;
  log?: (line: string) => void;
}

/** Gives counts of what happened, or throws if anything was lost, doubled, stale or diverged. */
export async function runChaos(options: ChaosOptions) {
  const flags = ['--wal-retention', options.walRetention, '--cache-size', '1MB'];
  const cluster = await TestCluster.create(options.directory, {
    proxied: true,
    preload: FRAGILE_DISK,
    flags,
  });
  const counts: Record<string, number> = {};
  const count = (what: string) => (counts[what] = (counts[what] ?? 0) + 1);
  const random = new Random(options.seed);
  const { workloads } = options;
  let isOver = false;
  try {
    for (const node of cluster.nodes) node.boltPort = await freePort();
    await cluster.start();
    for (const workload of workloads) await workload.setUp?.(cluster.nodes[0]);
    const clients = workloads.flatMap((workload) =>
      Array.from({ length: workload.clients ?? 4 }, async () => {
        const own = new Random(random.int(0, 2 ** 30));
        while (!isOver) {
          const outcome = await workload.step(() => own.pick(cluster.nodes), own);
          count(outcome);
          await sleep(outcome === 'acknowledged' ? own.int(0, workload.pauseMs ?? 20) : 100);
        }
      }),
    );
    const faults = injectFaults(cluster, random, options, count, () => isOver).catch(
      async (error) => {
        // A fault that failed half-way may have left a client waiting for a frozen node.
        await cluster.destroy();
        throw error;
      },
    );
    const ends = await Promise.allSettled(
      [faults, ...clients].map((each) => each.finally(() => (isOver = true))),
    );
    const failures = ends.flatMap((end) => (end.status === 'rejected' ? [end.reason] : []));
    if (failures.length > 0) throw new AggregateError(failures, failures[0].message);

    for (const workload of workloads) await workload.check?.(await cluster.leader());
    if (workloads.some((workload) => workload.checkReplica)) {
      // A restart empties the caches, which could hide what the stores have lost.
      await Promise.all(cluster.nodes.map((node) => node.terminate()));
      await cluster.start();
      await checkReplicas(cluster, workloads);
    }
    await cluster.verify();
    await checkFiles(cluster);
    return counts;
  } catch (error) {
    for (const { directory, program } of cluster.nodes)
      if (program) writeFileSync(`${directory}.log`, program.stdout + program.stderr);
    throw error;
  } finally {
    await cluster.destroy();
    for (const workload of workloads) await workload.close?.();
  }
}

async function injectFaults(
  cluster: TestCluster,
  random: Random,
  { workloads, faults: names, durationMs, log }: ChaosOptions,
  count: (what: string) => void,
  isOver: () => boolean,
) {
  const endMs = Date.now() + durationMs;
  for (let i = 0; (i < names.length || Date.now() < endMs) && !isOver(); i++) {
    const name = names[i] ?? random.pick(names);
    const victim = random.chance(0.6) ? await cluster.leader() : random.pick(cluster.nodes);
    log?.(`${new Date().toISOString()} ${name} ${victim.id}`);
    const result = await FAULTS[name](cluster, victim, random);
    count(result === false ? `${name}, with no file to harm` : name);
    for (const node of cluster.nodes) await node.reaches('ok');
    await takeWrites([victim]);
    await checkReplicas(cluster, workloads);
    await sleep(random.int(0, 500));
  }
}

async function checkReplicas(cluster: TestCluster, workloads: Workload[]) {
  for (const node of cluster.nodes) {
    for (const workload of workloads) {
      // `eventually` would take a wrong answer for a reason to ask again.
      for (let tries = 1; (await workload.checkReplica?.(node)) === false; tries++) {
        if (tries === 100) throw new Error(`${node.id} answers no reads.`);
        await sleep(200);
      }
    }
  }
}

async function checkFiles(cluster: TestCluster) {
  for (const node of cluster.nodes) {
    await node.terminate();
    const { status, stdout, stderr } = await run('graphdb', ['fsck', '--db', node.directory]);
    if (status !== 0) throw new Error(`${node.id} fails fsck: ${stdout}${stderr}`);
  }
}

/** `npm run chaos`. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { TestCluster } from '../support/nodes.js';
import { testSeed } from '../support/random.js';
import { runChaos } from './chaos.js';
import { HeldReads } from './held-reads.js';
import { LargeValues } from './large-values.js';
import { isInOwnNamespace, rerunInOwnNamespace } from './namespace.js';
import { FAULTS } from './nemesis.js';
import { strain } from './strain.js';
import { Merges, Registers, Transfers } from './workloads.js';

function parseFaults(list: string) {
  const names = list.split(',');
  if (names.every((name) => Object.hasOwn(FAULTS, name))) return names;
  throw new InvalidArgumentError(`The faults are ${Object.keys(FAULTS).join(', ')}.`);
}

const {
  minutes,
  seed,
  faults,
  strain: strains,
} = new Command('npm run chaos --')
  .option('--minutes <count>', 'how long faults go on', Number, 15)
  .option(
    '--seed <seed>',
    'chooses the faults; timing still differs from run to run',
    Number,
    testSeed(),
  )
  .option(
    '--faults <list>',
    'the faults to inject, with commas between',
    parseFaults,
    Object.keys(FAULTS),
  )
  .option('--no-strain', 'skips the heavy work on a healthy cluster that comes first')
  .parse()
  .opts();

// Leaving by `exit` is what stops the nodes.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

if (!isInOwnNamespace()) {
  const status = await rerunInOwnNamespace();
  if (status !== undefined) process.exit(status);
  console.log(
    'Cannot make a network namespace with `unshare`, `ip` and `nft`. No packet is dropped: proxies swallow bytes instead.',
  );
}

const directory = mkdtempSync(join(tmpdir(), 'graphdb-chaos-'));
console.log(`Seed ${seed}. If the run fails, its data and logs stay in ${directory}`);

if (strains) {
  const healthy = await TestCluster.create(join(directory, 'strain'));
  await strain(await healthy.start(), { queryMs: 30_000, values: 1_000_000 });
  await healthy.destroy();
  console.log('30-second queries, an index build and the largest values caused no election.');
}

const counts = await runChaos({
  directory,
  seed,
  workloads: [new Transfers(), new Merges(), new Registers(), new LargeValues(), new HeldReads()],
  walRetention: '16MB',
  faults,
  durationMs: minutes * 60_000,
  log: console.log,
});
console.table(counts);
rmSync(directory, { recursive: true });
console.log('Nothing was lost, doubled, stale or diverged.');

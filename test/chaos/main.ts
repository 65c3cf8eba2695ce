/** `npm run chaos`. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { TestCluster } from '../support/nodes.js';
import { testSeed } from '../support/random.js';
import { runChaos } from './chaos.js';
import { strain } from './strain.js';

const { minutes, seed } = new Command('npm run chaos --')
  .option('--minutes <count>', 'how long faults go on', Number, 15)
  .option(
    '--seed <seed>',
    'chooses the faults; timing still differs from run to run',
    Number,
    testSeed(),
  )
  .parse()
  .opts();

// Leaving by `exit` is what stops the nodes.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const directory = mkdtempSync(join(tmpdir(), 'graphdb-chaos-'));
console.log(`Seed ${seed}. If the run fails, its data stays in ${directory}`);

const healthy = await TestCluster.create(join(directory, 'strain'));
await strain(await healthy.start(), { queryMs: 30_000, values: 1_000_000 });
await healthy.destroy();
console.log('30-second queries, an index build and the largest values caused no election.');

console.table(await runChaos({ directory, seed, durationMs: minutes * 60_000, log: console.log }));
rmSync(directory, { recursive: true });
console.log('Nothing was lost, doubled, stale or diverged.');

/** `npm run simulate`. */
import { Command, Option } from 'commander';
import { MUTATIONS } from './mutations.js';
import { Simulation } from './simulation.js';

const options = new Command('npm run simulate --')
  .option('--seeds <count>', 'how many runs', Number, 10_000)
  .option('--first <seed>', 'the seed of the first run', Number, 1)
  .option('--replay <seed>', 'make one run, and print everything that happens in it', Number)
  .addOption(
    new Option('--break <rule>', 'break a rule on purpose').choices(Object.keys(MUTATIONS)),
  )
  .parse()
  .opts();

if (options.break) MUTATIONS[options.break]();
const isReplay = options.replay !== undefined;
const seeds = isReplay
  ? [options.replay]
  : Array.from({ length: options.seeds }, (_, i) => options.first + i);
const totals: Record<string, number> = {};
let failed = 0;
for (const seed of seeds) {
  try {
    const counts = new Simulation(seed, isReplay ? console.log : undefined).run();
    for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
  } catch (error) {
    failed++;
    console.log(`seed ${seed}: ${isReplay ? error.stack : error.message}`);
  }
}
console.table(totals);
console.log(`${seeds.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;

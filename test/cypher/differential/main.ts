/** `npm run differential`. */
import { Command } from 'commander';
import { Coverage, runTrial } from './trial.js';

const { seeds, first, stopAfter } = new Command('npm run differential --')
  .option('--seeds <count>', 'how many graphs', Number, 1000)
  .option('--first <seed>', 'the seed of the first graph', Number, 1)
  .option('--stop-after <count>', 'how many differences end the run', Number, 3)
  .parse()
  .opts();

const coverage = new Coverage();
let [passed, failed] = [0, 0];
for (let seed = first; seed < first + seeds && failed < stopAfter; seed++) {
  const difference = await runTrial(seed, coverage);
  if (difference) {
    failed++;
    console.log(`${difference}\n`);
  } else passed++;
}
console.table(coverage.counts);
console.log(`Operators: ${[...coverage.operators].sort().join(', ')}`);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;

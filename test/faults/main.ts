/** `npm run faults`. An abort ends the run, and the last line of progress tells which seeds to try. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { makeSpecimens, runTrial } from './trial.js';

const { seeds, first } = new Command('npm run faults --')
  .option('--seeds <count>', 'how many faults', Number, 5000)
  .option('--first <seed>', 'the seed of the first', Number, 1)
  .parse()
  .opts();

const folder = mkdtempSync(join(tmpdir(), 'graphdb-faults-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const specimens = [...(await makeSpecimens(folder, 1)), ...(await makeSpecimens(folder, 3))];
const totals: Record<string, Record<string, number>> = {};
let failed = 0;
for (let seed = first; seed < first + seeds; seed++) {
  if ((seed - first) % 250 === 0) console.log(`From seed ${seed}`);
  try {
    const { kind, outcome } = await runTrial(specimens, folder, seed);
    (totals[kind] ??= {})[outcome] = (totals[kind][outcome] ?? 0) + 1;
  } catch (error) {
    failed++;
    console.log(error.message);
  }
}
console.table(totals);
console.log(`${seeds - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;

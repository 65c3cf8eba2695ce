/** `npm run bench`. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Argument, Command } from 'commander';
import { drawTable } from '../../src/cli/table.js';
import { algorithms } from './algorithms.js';
import { embedded, hub } from './embedded.js';
import { freezes } from './freezes.js';
import { importing } from './import.js';
import { longReads } from './long-reads.js';
import { lsqb } from './lsqb.js';
import { median } from './measure.js';
import type { Figure } from './measure.js';
import { merges } from './merges.js';
import { neighbours } from './neighbours.js';
import { paths } from './paths.js';
import { picture } from './picture.js';
import { pointReads } from './point-reads.js';
import { points } from './points.js';
import { queries } from './queries.js';
import { scale } from './scale.js';
import { search } from './search.js';
import { searchLarge } from './search-large.js';
import { social, socialLarge } from './social-queries.js';
import { writes } from './writes.js';

const BENCHMARKS = {
  writes,
  'point-reads': pointReads,
  queries,
  social,
  lsqb,
  paths,
  algorithms,
  merges,
  embedded,
  'long-reads': longReads,
  neighbours,
  freezes,
  picture,
  hub,
  search,
  'search-large': searchLarge,
  points,
  import: importing,
  scale,
  'social-large': socialLarge,
};

const command = new Command('npm run bench --')
  .addArgument(new Argument('[names...]', 'by default all').choices(Object.keys(BENCHMARKS)))
  .option('--runs <count>', 'each figure is the median of this many', Number, 3)
  .parse();

/** The ratio is the median of each run's own, since the two sides of a run share the machine's mood. */
function summarize(runs: Figure[]) {
  const [{ name, unit, theirs, must }] = runs;
  const show = (value: number) =>
    Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 });
  const middle = (side: 'ours' | 'theirs') =>
    `${show(median(runs.map((run) => run[side]!)))} ${unit}`;
  const judged = median(runs.map((run) => run.ours / (run.theirs ?? 1)));
  const holds = !must || ('atLeast' in must ? judged >= must.atLeast : judged <= must.atMost);
  const bound = must && ('atLeast' in must ? `≥ ${must.atLeast}` : `≤ ${must.atMost}`);
  const beside = theirs === undefined ? ['', ''] : [middle('theirs'), show(judged)];
  return { holds, cells: [name, middle('ours'), ...beside, bound ?? '', holds ? '' : 'MISSED'] };
}

const scratch = mkdtempSync(join(tmpdir(), 'graphdb-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
// Leaving by `exit` is what stops the servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const summaries = [];
for (const name of command.args.length > 0 ? command.args : Object.keys(BENCHMARKS)) {
  const runs: Figure[][] = [];
  while (runs.length < command.opts().runs) {
    console.error(`${name}, run ${runs.length + 1}`);
    const directory = mkdtempSync(join(scratch, 'run-'));
    runs.push(await BENCHMARKS[name](directory));
    rmSync(directory, { recursive: true });
  }
  summaries.push(...runs[0].map((_, i) => summarize(runs.map((figures) => figures[i]))));
}
const header = ['work (beside)', 'ours', 'beside', 'ratio', 'must', ''];
console.log(
  drawTable(
    header,
    summaries.map(({ cells }) => cells),
  ),
);
process.exit(summaries.every(({ holds }) => holds) ? 0 : 1);

/**
 * `npm run tck [-- FILTER]` runs the openCypher TCK in `$GRAPHDB_TEST_DATA/tck`, or the scenarios
 * whose name contains FILTER. It exits with 1 unless exactly those in `known-failures` fail.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readScenarios } from './features.js';
import { ScenarioGraph } from './graph.js';
import { runScenario } from './scenario.js';

const REASON_LENGTH = 400;

/** Each line is a scenario's name, ` :: ` and the reason. */
function readKnownFailures(): Map<string, string> {
  const lines = readFileSync(new URL('known-failures', import.meta.url), 'utf8').split('\n');
  const entries = lines.filter((line) => line !== '' && !line.startsWith('#'));
  return new Map(
    entries.map((line) => {
      const [name, reason] = line.split(' :: ');
      if (!reason) throw new Error(`This known failure has no reason: ${line}`);
      return [name!, reason];
    }),
  );
}

async function runTck(directory: string, filter: string): Promise<boolean> {
  const known = readKnownFailures();
  const scenarios = readScenarios(directory).filter(({ name }) => name.includes(filter));
  if (scenarios.length === 0) throw new Error(`No scenario in ${directory} matches "${filter}".`);
  let failed = 0;
  let surprises = 0;
  let graph = await ScenarioGraph.open();
  for (const scenario of scenarios) {
    if (!graph.isUnused) {
      await graph.close();
      graph = await ScenarioGraph.open();
    }
    const failure = await runScenario(scenario, graph, join(directory, 'graphs'));
    const excuse = known.get(scenario.name);
    if (failure) failed++;
    if (!failure !== !excuse) surprises++;
    if (failure && excuse) console.log(`known  ${scenario.name}\n       ${excuse}`);
    else if (failure)
      console.log(`FAIL   ${scenario.name}\n       ${failure.slice(0, REASON_LENGTH)}`);
    else if (excuse) console.log(`FIXED  ${scenario.name}\n       Take it out of known-failures.`);
  }
  await graph.close();
  const passed = scenarios.length - failed;
  const percent = ((100 * passed) / scenarios.length).toFixed(2);
  console.log(`${passed} passed, ${failed} failed (${percent}% of ${scenarios.length})`);
  return surprises === 0;
}

const data = process.env.GRAPHDB_TEST_DATA;
if (!data) console.log('The TCK is skipped: set GRAPHDB_TEST_DATA to the folder that holds tck/.');
else if (!(await runTck(join(data, 'tck'), process.argv[2] ?? ''))) process.exitCode = 1;

import { expect, test } from 'vitest';
import { testSeed } from '../../support/random.js';
import { Coverage, LARGE_EVERY, runTrial } from './trial.js';

const first = testSeed();

test(`random queries give the answers of a naive evaluator (seed ${first})`, async () => {
  const coverage = new Coverage();
  for (let seed = first; seed < first + LARGE_EVERY; seed++) {
    const difference = await runTrial(seed, coverage, { queriesPerStage: 5, tuningsPerQuery: 3 });
    if (difference) expect.fail(difference);
  }
  const { compared, withMatches, runsGivenUp } = coverage.counts;
  expect(withMatches).toBeGreaterThan(compared / 2);
  expect(runsGivenUp).toBeLessThan(compared / 2);
});

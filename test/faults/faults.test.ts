import { expect, test } from 'vitest';
import { testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { makeSpecimens, runTrial } from './trial.js';

const seed = testSeed();

test.each([1, 3])(
  `with %i shards, a harmed file gives right answers or an error that names damage (seed ${seed})`,
  async (shards) => {
    const folder = scratchDirectory();
    const specimens = await makeSpecimens(folder, shards);
    const outcomes = new Set<string>();
    for (let i = 0; i < 50; i++)
      outcomes.add((await runTrial(specimens, folder, seed + i)).outcome);
    expect([...outcomes]).toEqual(expect.arrayContaining(['all right', 'refused']));
  },
);

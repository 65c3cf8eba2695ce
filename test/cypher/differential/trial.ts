/**
 * The differential test of Cypher. A seed gives a graph (`history.ts`) and queries
 * (`query-writer.ts`). A query is a tree whose nodes print themselves as Cypher and evaluate
 * themselves by brute force (`expressions.ts`, `patterns.ts`, `clauses.ts`,
 * `updates.ts`, `projection.ts`), with no code of
 * `src/cypher`. The engine must give one of the right answers in each of its `variants.ts`.
 */
import { Random } from '../../support/random.js';
import { flatten } from '../support.js';
import { columnsOf, historyOf } from './history.js';
import { QueryWriter } from './query-writer.js';
import { reproduction } from './reproduction.js';
import { faultOf, Subject } from './subject.js';
import { variantsOf, type Variant } from './variants.js';

const SMALL = { sizes: [5, 7, 10, 16, 30, 70], steps: 6000 };
/** A graph that fills a group of IDs and several batches. */
const LARGE = { sizes: [2300], steps: 40_000 };
export const LARGE_EVERY = 8;

/** What trials have covered. */
export class Coverage {
  readonly counts = { compared: 0, withMatches: 0, withErrors: 0, overBudget: 0, runsGivenUp: 0 };
  readonly operators = new Set<string>();
}

/** The literal planner, and `count` of the other variants, which take turns. */
function inTurn(variants: Variant[], turn: number, count: number) {
  return variants.filter(
    ({ name }, i) => name === 'literal' || (i + turn) % variants.length < count,
  );
}

/** Gives a description of the first difference, or undefined if there is none. */
export function runTrial(
  seed: number,
  { counts, operators }: Coverage,
  { queriesPerStage = 20, tuningsPerQuery = Infinity } = {},
) {
  const random = new Random(seed);
  const { sizes, steps } = seed % LARGE_EVERY === 0 ? LARGE : SMALL;
  const history = historyOf(random, columnsOf(random), random.pick(sizes));
  const variants = variantsOf();
  const nextQuestion = (subject: Subject, source: Random) => {
    for (;;) {
      const writer = new QueryWriter(source, columnsOf(source), subject.model);
      const question = { query: writer.query(), parameters: writer.parameters };
      const answer = subject.expect(question, steps);
      if (!answer) counts.overBudget++;
      // Half of all queries match nothing, and those show little.
      else if (answer.world.hasMatches || answer.world.mustFail || source.chance(0.15))
        return { question, answer };
    }
  };
  return Subject.use(async (subject) => {
    for (const [i, stage] of history.entries()) {
      await subject.enter(stage);
      // So a longer trial of this seed asks each stage the same questions first.
      const source = new Random(seed * history.length + i);
      for (let asked = 0; asked < queriesPerStage; asked++) {
        const { question, answer } = nextQuestion(subject, source);
        counts.compared++;
        if (answer.world.hasMatches) counts.withMatches++;
        if (answer.world.mustFail) counts.withErrors++;
        for (const variant of inTurn(variants, counts.compared, tuningsPerQuery)) {
          const outcome = await subject.run(question, variant);
          if (outcome.plan)
            for (const { operator } of flatten(outcome.plan)) operators.add(operator);
          if (outcome.givenUp) counts.runsGivenUp++;
          const fault = faultOf(answer, outcome);
          if (!fault) continue;
          const small = await reproduction(history.slice(0, i + 1), question, variant);
          return `Seed ${seed}, ${variant.name}: ${fault.slice(0, 1000)}\n${small}`;
        }
      }
    }
    return undefined;
  });
}

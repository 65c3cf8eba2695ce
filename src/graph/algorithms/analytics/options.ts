/** The options of each algorithm, apart from those of its scope and those that name nodes. */
import { NATURAL, numberFrom, oneOf, TEXT, wholeNumber } from '../../../base/options.js';
import type { Rule } from '../../../base/options.js';

/** Sums of weights must stay finite, however many edges there are. */
const MAX_WEIGHT = 1e100;
const MAX_TOP_K = 10_000;
const POSITIVE = wholeNumber(1, Number.MAX_SAFE_INTEGER);

export const WEIGHT = numberFrom(0, MAX_WEIGHT);
/** With a cycle of no length, there would be no end to the shortest walks. */
export const LENGTH: Rule<number> = [
  `a number above 0, up to ${MAX_WEIGHT}`,
  (value): value is number => WEIGHT[1](value) && value > 0,
];

const WEIGHTING = { weight: TEXT, defaultWeight: WEIGHT };

export const PAGE_RANK_RULES = {
  ...WEIGHTING,
  damping: numberFrom(0, 1),
  maxIterations: NATURAL,
  tolerance: numberFrom(0, Infinity),
};
export const LABEL_PROPAGATION_RULES = { ...WEIGHTING, maxIterations: POSITIVE };
export const LOUVAIN_RULES = {
  ...LABEL_PROPAGATION_RULES,
  maxLevels: POSITIVE,
  resolution: numberFrom(0, 1_000_000),
};
export const BETWEENNESS_RULES = {
  weight: TEXT,
  defaultWeight: LENGTH,
  samplingSize: POSITIVE,
  samplingSeed: wholeNumber(0, 2 ** 31 - 1),
};
export const SIMILARITY_RULES = {
  similarityMetric: oneOf('jaccard', 'overlap', 'cosine'),
  similarityCutoff: numberFrom(0, 1),
  degreeCutoff: POSITIVE,
  topK: wholeNumber(1, MAX_TOP_K),
};

/** Texts and vectors like those that people index. */
import type { Random } from '../support/random.js';
import { normalOf } from '../support/search.js';

export const DIMENSIONS = 768;
const VOCABULARY = 50_000;
const TOPICS = 64;

/** The word of rank r comes about 1 / r as often as the first, as Zipf's law has it. */
export function zipfWords(random: Random, count: number) {
  const wordOf = (rank: number) => `w${(1296 + rank).toString(36)}`;
  return Array.from({ length: count }, () => wordOf(Math.floor(VOCABULARY ** random.next())));
}

/** Like a model's embeddings: a mean that all share, some directions of falling weight, and a little noise. */
export function embeddings(random: Random) {
  const direction = () => Float64Array.from({ length: DIMENSIONS }, () => normalOf(random));
  const [mean, topics] = [direction(), Array.from({ length: TOPICS }, direction)];
  return () => {
    const vector = mean.map((each) => each + random.next() - 0.5);
    for (const [rank, topic] of topics.entries()) {
      const weight = normalOf(random) / Math.sqrt(1 + rank);
      for (let i = 0; i < DIMENSIONS; i++) vector[i] += weight * topic[i];
    }
    return Array.from(vector);
  };
}

export const TEXT_INDEX = 'CREATE FULLTEXT INDEX text FOR (n:Item) ON EACH [n.value]';
export const VECTOR_INDEX = `CREATE VECTOR INDEX near FOR (n:Item) ON (n.value) OPTIONS {indexConfig: {\`vector.dimensions\`: ${DIMENSIONS}}}`;
export const LOAD = 'UNWIND $values AS value CREATE (:Item {value: value})';
export const BEST_TEXTS =
  "CALL db.index.fulltext.queryNodes('text', $query) YIELD node, score RETURN id(node) AS id, score LIMIT 10";
export const NEAREST_VECTORS =
  "CALL db.index.vector.queryNodes('near', 10, $query) YIELD node, score RETURN id(node) AS id, score";

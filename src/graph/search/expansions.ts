/** The words of an index that a wildcard, a range or a fuzzy term stands for. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Task } from '../../base/task.js';
import type { InvertedIndex, Term, WordRange } from '../../storage/indexes/text/inverted-index.js';
import { editsFrom } from './edit-distance.js';
import type { Leaf } from './text-query.js';

export interface FuzzyTerm {
  readonly term: Term;
  /** 1 for the word itself, and less for each edit. */
  readonly likeness: number;
}

export function termsStarting(
  index: InvertedIndex,
  prefix: string,
  matches: WordRange['matches'] = () => true,
): Task<Term[]> {
  return termsIn(index, { low: prefix, isPast: (word) => !word.startsWith(prefix), matches });
}

export function termsBetween(index: InvertedIndex, range: Leaf & { kind: 'range' }): Task<Term[]> {
  const { low, high, includesLow, includesHigh } = range;
  return termsIn(index, {
    low: low ?? '',
    isPast: (word) => high !== undefined && (includesHigh ? word > high : word >= high),
    matches: (word) => includesLow || word !== low,
  });
}

/** The likest first. As in Lucene, an edit counts for more in a short word. */
export function* termsLike(index: InvertedIndex, word: string, edits: number): Task<FuzzyTerm[]> {
  const editsTo = editsFrom(word, edits);
  const terms = yield* termsStarting(index, '', (other) => editsTo(other) <= edits);
  const length = Array.from(word).length;
  const all = terms.map((term): FuzzyTerm => {
    const shorter = Math.min(length, Array.from(term.word).length);
    return { term, likeness: Math.max(1 - editsTo(term.word) / shorter, 0) };
  });
  all.sort((a, b) => b.likeness - a.likeness || (a.term.word < b.term.word ? -1 : 1));
  return all.slice(0, LIMITS.fuzzyWords);
}

function* termsIn(index: InvertedIndex, range: WordRange): Task<Term[]> {
  const terms = yield* index.termsIn(range, LIMITS.expandedWords);
  if (terms.length <= LIMITS.expandedWords) return terms;
  const message = `A term of the full-text query stands for more than ${LIMITS.expandedWords} words. Make it more specific.`;
  throw new GraphDbError('LimitExceeded', message);
}

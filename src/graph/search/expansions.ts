/** The words of an index that a wildcard, a range or a fuzzy term stands for. */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Series } from '../../base/task.js';
import type { InvertedIndex, Term, WordRange } from '../../storage/indexes/text/inverted-index.js';
import { editsFrom } from './edit-distance.js';
import { ranked } from './ranking.js';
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
): Series<Term> {
  return termsIn(index, { low: prefix, isPast: (word) => !word.startsWith(prefix), matches });
}

export function termsBetween(index: InvertedIndex, range: Leaf & { kind: 'range' }): Series<Term> {
  const { low, high, includesLow, includesHigh } = range;
  return termsIn(index, {
    low: low ?? '',
    isPast: (word) => high !== undefined && (includesHigh ? word > high : word >= high),
    matches: (word) => includesLow || word !== low,
  });
}

/** The likest first. As in Lucene, an edit counts for more in a short word. */
export function* termsLike(
  index: InvertedIndex,
  { word, edits }: Leaf & { kind: 'fuzzy' },
  pacer: Pacer,
): Series<FuzzyTerm> {
  const [editsTo, { length }] = [editsFrom(word, edits), Array.from(word)];
  const [terms, scores]: [Term[], number[]] = [[], []];
  for (const term of termsStarting(index, '', (other) => editsTo(other) <= edits)) {
    if (!term || pacer.due()) yield;
    if (!term) continue;
    const shorter = Math.min(length, Array.from(term.word).length);
    terms.push(term);
    scores.push(Math.max(1 - editsTo(term.word) / shorter, 0));
  }
  for (const at of ranked({ ids: [...terms.keys()], scores }, pacer))
    yield at === undefined ? undefined : { term: terms[at]!, likeness: scores[at]! };
}

function* termsIn(index: InvertedIndex, range: WordRange): Series<Term> {
  let count = 0;
  for (const term of index.termsIn(range)) {
    if (term && ++count > LIMITS.expandedWords) {
      const message = `A term of the full-text query stands for more than ${LIMITS.expandedWords} words. Make it more specific.`;
      throw new GraphDbError('LimitExceeded', message);
    }
    yield term;
  }
}

/** What the terms, phrases and ranges of a full-text query look for, given the index's analyzer. */
import { quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Analyzer } from '../../storage/indexes/analysis/analyzers.js';
import { unescaped, wrongQuery } from './text-query-scanner.js';
import type { Leaf, TextQuery } from './text-query-tree.js';
import { ANY_CHARACTER, ANY_RUN, matchesPattern } from './wildcard.js';

type Property = string | undefined;

const MAX_EDITS = 2;
/** A run of stars, a question mark, or the text between them. */
const PIECE = /\*+|\?|(?:[^*?\\]|\\.?)+/gs;
/** One letter of Thai, Lao, Burmese or Khmer with its marks, which means nothing by itself. */
const SOUTHEAST_ASIAN = /^[\u0e01-\u0e4f\u0e81-\u0ecf\u1000-\u103f\u1050-\u108f\u1780-\u17df]/;

/** Each method gives undefined where there is no word. Terms and phrases come with their escapes. */
export class TermReader {
  private words = 0;

  constructor(private readonly analyzer: Analyzer) {}

  /** False for an analyzer such as `keyword`, in whose words a colon is like any letter. */
  get dropsColons(): boolean {
    return this.analyzer.wordsOf(':').length === 0;
  }

  /** `tilde` is the number after a `~`, or '' if there is none after it. */
  term(term: string, tilde: string | undefined, property: Property): TextQuery | undefined {
    const pieces = term.match(PIECE)!;
    const text = unescaped(term);
    const firstWildcard = pieces.findIndex(isWildcard);
    if (firstWildcard < 0 || term === '?')
      return tilde === undefined ? this.plain(text, property) : this.fuzzy(text, tilde, property);
    if (pieces.length === 1) return this.counted({ kind: 'all', property });
    if (firstWildcard === 1 && pieces.length === 2 && pieces[1] !== '?')
      return this.prefix(unescaped(pieces[0]), property);
    const wildcard = this.wildcard(pieces, property);
    if (firstWildcard === 0 || pieces.slice(1).some((piece) => piece !== '?'))
      return this.counted(wildcard);
    // It may as well be the end of a question, where Lucene would miss the word.
    if (this.analyzer.wordsOf(text).length === 0) return undefined;
    const asked = this.plain(text, property);
    if (!asked) return this.counted(wildcard);
    return asked.kind === 'word' ? anyOf([asked, wildcard]) : asked;
  }

  phrase(text: string, slop: number, property: Property): Leaf | undefined {
    const words = withoutOuterGaps(this.analyzer.wordsOf(unescaped(text)));
    this.count(words);
    return words.length > 0 ? sequence(words, slop, property) : undefined;
  }

  range([, open, low, high, close]: readonly string[], property: Property): Leaf {
    const boundOf = (bound: string): string | undefined =>
      bound === '*'
        ? undefined
        : this.analyzer.normalize(unescaped(bound.replace(/^"(.*)"$/s, '$1')));
    return this.counted({
      kind: 'range',
      low: boundOf(low!),
      high: boundOf(high!),
      includesLow: open === '[',
      includesHigh: close === ']',
      property,
    });
  }

  private plain(text: string, property: Property): TextQuery | undefined {
    const words = this.analyzer.wordsOf(text).flatMap((word) => this.withSidesOfColons(word));
    this.count(words);
    const runs: string[][] = [];
    for (const [i, word] of words.entries()) {
      if (SOUTHEAST_ASIAN.test(word) && SOUTHEAST_ASIAN.test(words[i - 1] ?? ''))
        runs.at(-1)!.push(word);
      else if (word !== '') runs.push([word]);
    }
    return anyOf(runs.map((run) => sequence(run, 0, property)));
  }

  /** Unicode makes one word of `note:ferry`, but who asks for that wants `ferry` as well. */
  private withSidesOfColons(word: string): string[] {
    if (!word.includes(':') || word.includes('/') || !this.dropsColons) return [word];
    return [word, ...this.analyzer.wordsOf(word.replaceAll(':', ' '))];
  }

  private fuzzy(text: string, tilde: string, property: Property): TextQuery | undefined {
    const word = this.analyzer.normalize(text);
    const edits = editsOf(tilde, text);
    if (edits === 0 || word === '') return this.plain(text, property);
    return this.counted({ kind: 'fuzzy', word, edits: edits === 1 ? 1 : 2, property });
  }

  private prefix(text: string, property: Property): TextQuery | undefined {
    const { analyzer } = this;
    // With one more character, the unfinished word is neither stemmed nor taken for a stop word.
    const filler = /\d[.,]$/.test(text) ? '0' : 'q';
    const filled = analyzer.wordsOf(text + filler);
    const last = filled.pop() ?? '';
    const isOpen = last.length > 1 && last.endsWith(filler);
    const readings = [isOpen ? [...filled, last.slice(0, -1)] : analyzer.wordsOf(text)];
    // A sign may end the word, as in `hello.*`, and an unfinished address may be one word, as in `bob@exa*`.
    if (isOpen && /\D[.:']$/.test(text)) readings.push(analyzer.wordsOf(text));
    if (text.includes('@') || text.includes('://')) readings.push([analyzer.normalize(text)]);
    const distinct = new Map(
      readings.map(withoutOuterGaps).map((words) => [words.join('\0'), words]),
    );
    const should = [...distinct.values()].flatMap((words): Leaf[] => {
      this.count(words);
      if (words.length > 1) return [{ kind: 'phrase', words, slop: 0, isPrefix: true, property }];
      return words.map((prefix) => ({
        kind: 'wildcard',
        prefix,
        matches: (word) => word.startsWith(prefix),
        property,
      }));
    });
    return should.length > 1 ? { kind: 'group', must: [], should, not: [] } : should[0];
  }

  private wildcard(pieces: readonly string[], property: Property): Leaf {
    const literalOf = (piece: string): string => this.analyzer.normalize(unescaped(piece));
    const pattern = pieces.flatMap((piece) => {
      if (isWildcard(piece)) return piece === '?' ? ANY_CHARACTER : ANY_RUN;
      return Array.from(literalOf(piece), (character) => character.codePointAt(0)!);
    });
    const prefix = isWildcard(pieces[0]!) ? '' : literalOf(pieces[0]!);
    return { kind: 'wildcard', prefix, matches: (word) => matchesPattern(pattern, word), property };
  }

  private counted(leaf: Leaf): Leaf {
    this.add(1);
    return leaf;
  }

  private count(words: readonly string[]): void {
    this.add(words.filter((word) => word !== '').length);
  }

  private add(words: number): void {
    if ((this.words += words) > LIMITS.queryWords)
      throw wrongQuery(`has more than ${LIMITS.queryWords} words`);
  }
}

function isWildcard(piece: string): boolean {
  return piece === '?' || piece.startsWith('*');
}

/** A number below 1 is the share of the word that must be right, which Lucene reads as a 32-bit float. */
function editsOf(tilde: string, word: string): number {
  const number = tilde === '' ? MAX_EDITS : Number(tilde);
  if (number > 0 && number < 1)
    return Math.floor((1 - Math.fround(number)) * Array.from(word).length);
  if (number !== Math.floor(number))
    throw wrongQuery(`has ${quote(`~${tilde}`)}, but a number of edits must be whole`);
  return number;
}

function sequence(words: readonly string[], slop: number, property: Property): Leaf {
  return words.length === 1
    ? { kind: 'word', word: words[0]!, property }
    : { kind: 'phrase', words, slop, isPrefix: false, property };
}

function anyOf(should: readonly Leaf[]): TextQuery | undefined {
  return should.length > 1 ? { kind: 'group', must: [], should, not: [] } : should[0];
}

function withoutOuterGaps(words: readonly string[]): string[] {
  const isWord = (word: string): boolean => word !== '';
  return words.slice(words.findIndex(isWord), words.findLastIndex(isWord) + 1);
}

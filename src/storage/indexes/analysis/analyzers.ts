/**
 * Text as the words that a full-text index knows, by the analyzers that Neo4j names.
 *
 * Postings are stored, and each replica works out its own, so the words of an analyzer never change:
 * not with the version of Node, and not with that of a library. A test holds a digest of them.
 */
import { chargeSteps } from '../../../base/pacer.js';
import { foldAccents, foldCase, type Folding } from './folding.js';
import { englishStopWords, type Language, LANGUAGES, stemmerOf } from './languages.js';
import { splitStandard } from './standard-tokenizer.js';
import {
  keepWhole,
  splitAroundAddresses,
  splitAtSpaces,
  splitAtUnicodeSpaces,
  splitBigrams,
  splitLetters,
  type Tokenizer,
} from './tokenizers.js';

export interface Analyzer {
  /** In order. A stop word leaves '' in its place, so that phrases keep their gaps. */
  wordsOf(text: string): string[];
  /** Case and accents as in its words, with no splitting or stemming: for wildcards, fuzzy terms and ranges. */
  normalize(term: string): string;
}

interface Definition {
  readonly description: string;
  readonly fold: Folding;
  readonly split: Tokenizer;
  readonly stopWords?: () => readonly string[];
  /** What the words have been through in the end, if that is more than `fold`. */
  readonly normalize?: Folding;
  readonly isStemmed?: boolean;
}

export const DEFAULT_ANALYZER = 'standard-no-stop-words';

const asWritten: Folding = (text) => text.toWellFormed();

const ADDRESSES: Definition = {
  description: 'As standard, but a URL or an email address is one word.',
  fold: foldCase,
  split: splitAroundAddresses,
  stopWords: englishStopWords,
};

const DEFINITIONS = new Map<string, Definition>(
  Object.entries({
    [DEFAULT_ANALYZER]: {
      description: "The default. Splits by Unicode's rules, and folds case and accents.",
      fold: foldAccents,
      split: splitStandard,
    },
    standard: {
      description: "Splits by Unicode's rules, folds case, and drops English stop words.",
      fold: foldCase,
      split: splitStandard,
      stopWords: englishStopWords,
    },
    'standard-folding': {
      description: 'As standard, and folds accents.',
      fold: foldAccents,
      split: splitStandard,
      stopWords: englishStopWords,
    },
    cjk: {
      description: 'As standard, but Chinese, Japanese and Korean give each pair of characters.',
      fold: foldCase,
      split: splitBigrams,
      stopWords: englishStopWords,
    },
    simple: {
      description: 'Splits at all but letters, and folds case.',
      fold: foldCase,
      split: splitLetters,
    },
    stop: {
      description: 'As simple, and drops English stop words.',
      fold: foldCase,
      split: splitLetters,
      stopWords: englishStopWords,
    },
    keyword: {
      description: 'Keeps the whole text as one word, in its own case.',
      fold: asWritten,
      split: keepWhole,
    },
    whitespace: {
      description: 'Splits at white space but for no-break spaces, and keeps case.',
      fold: asWritten,
      split: splitAtSpaces,
    },
    unicode_whitespace: {
      description: 'Splits at all white space, and keeps case.',
      fold: asWritten,
      split: splitAtUnicodeSpaces,
    },
    email: ADDRESSES,
    url: ADDRESSES,
    url_or_email: ADDRESSES,
  }),
);
for (const [name, language] of Object.entries(LANGUAGES))
  DEFINITIONS.set(name, definitionOf(name, language));

export const ANALYZER_NAMES: readonly string[] = [...DEFINITIONS.keys()].sort();

const analyzers = new Map<string, Analyzer>();

/** The name must be one of `ANALYZER_NAMES`. Its tables and its stemmer are loaded on first use. */
export function analyzerNamed(name: string): Analyzer {
  let analyzer = analyzers.get(name);
  if (!analyzer) analyzers.set(name, (analyzer = createAnalyzer(name)));
  return analyzer;
}

export function describeAnalyzer(name: string): {
  description: string;
  stopWords: readonly string[];
} {
  const { description, stopWords } = DEFINITIONS.get(name)!;
  return { description, stopWords: [...new Set(stopWords?.())] };
}

function createAnalyzer(name: string): Analyzer {
  const { fold, split, normalize = fold, isStemmed } = DEFINITIONS.get(name)!;
  const stopWords = new Set(describeAnalyzer(name).stopWords.map(fold));
  const filter = isStemmed
    ? stemmerOf(name, stopWords)
    : (word: string) => (stopWords.has(word) ? '' : word);
  return {
    wordsOf(text) {
      chargeSteps(text.length >> 4);
      const words = split(fold(text));
      return isStemmed || stopWords.size > 0 ? words.map(filter) : words;
    },
    normalize,
  };
}

function definitionOf(name: string, language: Language): Definition {
  const { stopWords, foldsAccents, foldCase: fold = foldCase } = language;
  const title = name.charAt(0).toUpperCase() + name.slice(1);
  const folds = foldsAccents ? 'case and accents' : 'case';
  return {
    description: `Stems ${title} words, and folds ${folds}.${stopWords ? ' Drops stop words.' : ''}`,
    fold,
    split: splitStandard,
    stopWords,
    normalize: foldsAccents ? foldAccents : fold,
    isStemmed: true,
  };
}

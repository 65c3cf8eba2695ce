/** What each language adds to the standard words: its stop words, its clitics and its stemmer. */
import { createRequire } from 'node:module';
import { chargeSteps } from '../../../base/pacer.js';
import { foldAccents, foldCase, type Folding } from './folding.js';
import { cutWord } from './standard-tokenizer.js';

export interface Language {
  /** The name of its Snowball algorithm, if that is not the language's. */
  readonly algorithm?: string;
  readonly stopWords?: () => readonly string[];
  /** What an apostrophe ties to a word, and is dropped. */
  readonly clitic?: RegExp;
  /** Whether stems lose their accents. In the other languages an accent makes another letter. */
  readonly foldsAccents?: boolean;
  readonly foldCase?: Folding;
}

interface Snowball {
  newStemmer(algorithm: string): { stem(word: string): string };
}

const MAX_CACHED_STEMS = 50_000;
/** Longer words are in no dictionary, and are left as they are. So are those of one or two letters. */
const MAX_STEMMED_LENGTH = 64;
const STEPS_PER_STEM = 16;

const load = createRequire(import.meta.url);

const listed = (words: string) => (): string[] => words.split(' ');
const published = (language: string) => (): string[] =>
  (load(`@orama/stopwords/${language}`) as { stopwords: string[] }).stopwords;

export const englishStopWords = listed(
  'a an and are as at be but by for if in into is it no not of on or such that the their then ' +
    'there these they this to was will with',
);

// The published lists for Arabic, Hungarian and Spanish hold words that people search for.
export const LANGUAGES: Readonly<Record<string, Language>> = {
  arabic: { foldsAccents: true },
  armenian: { stopWords: published('armenian') },
  basque: {},
  catalan: { clitic: /^[dlmnst]'/, foldsAccents: true },
  czech: {},
  danish: { stopWords: published('danish') },
  dutch: { stopWords: published('dutch'), foldsAccents: true },
  english: { algorithm: 'porter', stopWords: englishStopWords, clitic: /'s$/ },
  finnish: { stopWords: published('finnish') },
  french: {
    stopWords: published('french'),
    clitic: /^(?:[cdjlmnst]|(?:jus|lors|puis|quoi)?qu)'/,
    foldsAccents: true,
  },
  german: { stopWords: published('german'), foldsAccents: true },
  hungarian: { stopWords: listed('a az csak de egy és ez ha hogy is már meg mint nem vagy van') },
  irish: { stopWords: published('irish'), clitic: /^[bdm]'/ },
  italian: {
    stopWords: published('italian'),
    clitic: /^(?:[cdlmstv]|un|gl|(?:a|da|de|ne|su)(?:ll|gl)|coll|pell)'/,
    foldsAccents: true,
  },
  norwegian: { stopWords: published('norwegian') },
  portuguese: { stopWords: published('portuguese'), foldsAccents: true },
  romanian: { stopWords: published('romanian') },
  russian: { stopWords: published('russian') },
  spanish: {
    stopWords: listed(
      'a al como con cuando de del desde donde e el ella ellas ellos en entre era es esa ese eso ' +
        'esta estas este esto estos fue ha han hasta hay la las le les lo los me mi muy más ni no ' +
        'nos o para pero por porque que qué se si sin sobre son su sus también te tu u un una ' +
        'unas uno unos y ya yo él',
    ),
    foldsAccents: true,
  },
  swedish: { stopWords: published('swedish') },
  tamil: {},
  turkish: {
    // Some words of the list are garbled into letters that Turkish lacks.
    stopWords: () => published('turkish')().filter((word) => /^[a-zâçğıîöşüû]+$/.test(word)),
    clitic: /'[^]*/,
    foldCase: (text) => foldCase(text.replaceAll('I\u0307', 'i').replaceAll('I', 'ı')),
  },
};

/** From a word in lower case to its stem, or to '' if it is a stop word. */
export function stemmerOf(name: string, stopWords: ReadonlySet<string>): (word: string) => string {
  const { algorithm = name, clitic, foldsAccents } = LANGUAGES[name]!;
  const snowball = (load('snowball-stemmers') as Snowball).newStemmer(algorithm);
  const stemOf = (word: string): string => {
    const bare = clitic ? word.replace(clitic, '') : word;
    if (stopWords.has(bare)) return '';
    const isStemmed = bare.length > 2 && bare.length <= MAX_STEMMED_LENGTH;
    const stem = (isStemmed && snowball.stem(bare).toWellFormed()) || bare;
    const folded = foldsAccents ? foldAccents(stem) || stem : stem;
    return cutWord(folded, 0, folded.length);
  };

  const stems = new Map<string, string>();
  return (word) => {
    let stem = stems.get(word);
    if (stem === undefined) {
      chargeSteps(STEPS_PER_STEM);
      if (stems.size === MAX_CACHED_STEMS) stems.clear();
      // A slice would keep the whole of its text in memory.
      const copy = Buffer.from(word).toString();
      stems.set(copy, (stem = stemOf(copy)));
    }
    return stem;
  };
}

import { createHash } from 'node:crypto';
import { findSpans } from 'unicode-default-word-boundary';
import { expect, test } from 'vitest';
import {
  ANALYZER_NAMES,
  analyzerNamed,
  DEFAULT_ANALYZER,
  describeAnalyzer,
} from '../../src/storage/indexes/analysis/analyzers.js';
import { splitStandard } from '../../src/storage/indexes/analysis/standard-tokenizer.js';
import { Random, testSeed } from '../support/random.js';

const seed = testSeed();

/** The analyzer, a text, and its words with a bar between them. */
const CASES = [
  ...[
    ["Crème BRÛLÉE, São-Paulo's O’Hare", "creme|brulee|sao|paulo's|o'hare"],
    ['Straße STRAẞE Łódź Tromsø İstanbul', 'strasse|strasse|lodz|tromso|istanbul'],
    ['Acme™ №5 ΟΔΟΣ οδός Ёж ﬁn Ａ１', 'acme|tm|no|5|οδοσ|οδοσ|еж|fin|a1'],
    ["team_a __ _x 3.14 1,000. a.b a.1 'so' U.S.A.", 'team_a|_x|3.14|1,000|a.b|a|1|so|u.s.a'],
    ['東京abcのコーヒー ｶﾞｽ 한국어 हिन्दी', '東|京|abc|の|コーヒー|ガス|한국어|हिन्दी'],
    ['한국어 が é'.normalize('NFD'), '한국어|が|e'],
    ['co\u00adoperate a\u200db\u200e c\u200bd x\ud800y', 'cooperate|ab|c|d|x|y'],
    ['hi😀👍🏽 👩‍🔬 🇳🇴🇸🇪 ❤️ #️⃣', 'hi|😀|👍🏽|👩‍🔬|🇳🇴|🇸🇪|❤|#\u20e3'],
    ['ที่ไทย צה"ל', 'ที่|ไ|ท|ย|צה"ל'],
  ].map((rest) => [DEFAULT_ANALYZER, ...rest]),
  ['standard', 'The Café of Tromsø cafe\u0301', '|café||tromsø|café'],
  ['standard-folding', 'The Café of Tromsø', '|cafe||tromso'],
  ['english', "The captain’s ferries are running; it's us", '|captain|ferri||run||us'],
  ['german', 'Die Häuser und das Haus', '|haus|||haus'],
  ['french', "L'église et les églises", 'eglis|||eglis'],
  ['spanish', 'Los trabajos y el trabajo', '|trabaj|||trabaj'],
  ['italian', "dell'isola e le isole", 'isol|||isol'],
  ['swedish', 'båtarna och båten', 'båt||båt'],
  ['russian', 'Книги и книга', 'книг||книг'],
  ['turkish', "IŞIK İzmir'de kitaplar", 'ışık|izmir|kitap'],
  ['cjk', 'The 東京都、日 ＡＢ한국어 ｶﾞｽ', '|東京|京都|日|ab|한국|국어|ガス'],
  ['simple', "The R2-D2's café", 'the|r|d|s|café'],
  ['stop', 'The R2 unit', '|r|unit'],
  ['keyword', ' New York, NY', ' New York, NY'],
  ['whitespace', 'A-b  c\u00a0d,\ne', 'A-b|c\u00a0d,|e'],
  ['unicode_whitespace', 'A-b  c\u00a0d,\ne', 'A-b|c|d,|e'],
  ['email', 'To Jo.B@a-b.example, now', '|jo.b@a-b.example|now'],
  ['url', 'See (https://a.example/b?c=1).', 'see|https://a.example/b?c=1'],
];

test.each(CASES)('%s splits %s', (name, text, words) =>
  expect(analyzerNamed(name).wordsOf(text).join('|')).toBe(words),
);

test.each([
  [DEFAULT_ANALYZER, 'Tromsø-Straße', 'tromso-strasse'],
  ['english', 'The Cafés', 'the cafés'],
  ['german', 'Häuser', 'hauser'],
  ['keyword', 'É\ud800', 'É\ufffd'],
])('%s normalizes %s without splitting or stemming it', (name, term, normal) =>
  expect(analyzerNamed(name).normalize(term)).toBe(normal),
);

test('an analyzer lists the stop words that it drops', () => {
  expect(describeAnalyzer(DEFAULT_ANALYZER).stopWords).toEqual([]);
  expect(describeAnalyzer('english').stopWords).toHaveLength(33);
  const { stopWords } = describeAnalyzer('german');
  expect(new Set(analyzerNamed('german').wordsOf(stopWords.join(' ')))).toEqual(new Set(['']));
});

test('long keywords that begin alike stay apart', () => {
  const [a, b] = ['a', 'b'].map((end) => analyzerNamed('keyword').wordsOf('x'.repeat(300) + end));
  expect(a).not.toEqual(b);
});

test(`words end where another implementation of UAX #29 ends them (seed ${seed})`, () => {
  const random = new Random(seed);
  const alphabet = [...`abé12אבカ東の_.,:;'" -\u0301`];
  for (let i = 0; i < 3000; i++) {
    const text = Array.from({ length: random.int(1, 10) }, () => random.pick(alphabet)).join('');
    const pieces = Array.from(findSpans(text), (span) => span.text);
    expect(splitStandard(text), text).toEqual(pieces.filter((each) => /[\p{L}\d]/u.test(each)));
  }
});

test.each([DEFAULT_ANALYZER, 'german', 'cjk', 'simple', 'keyword', 'whitespace', 'url'])(
  '%s makes short, well-formed words of long and odd texts',
  (name) => {
    for (const unit of ['a.', '_', '\u0323\u0951', '𐐀', '\udc00\ud800', 'ß', 'a@', '😀\u200d']) {
      const words = analyzerNamed(name).wordsOf(`ab${unit.repeat(50_000)}`);
      expect(words.length).toBeGreaterThan(0);
      expect(words.filter((word) => word.length > 255 || !word.isWellFormed())).toEqual([]);
    }
  },
);

// Indexes hold these words. If a digest changes with Node or a library, replicas would disagree.
const digestOf = (words: string[]) =>
  createHash('sha256').update(words.join('\0')).digest('hex').slice(0, 12);

test('the words of every code point never change', () => {
  const planes = [0, 1, 14].map((plane) => {
    const characters = Array.from({ length: 0x10000 }, (_, i) =>
      String.fromCodePoint(plane * 0x10000 + i),
    );
    // Each stands after a letter, and before a mark and a digit.
    return `A${characters.join('\u0301 1 A')} ${characters.join('')}`;
  });
  const rest = Array.from({ length: 0xf0000 }, (_, i) => String.fromCodePoint(0x20000 + i));
  const text = [...planes, rest.join('')].join(' ');
  const digests = [DEFAULT_ANALYZER, 'standard'].map((name) =>
    digestOf(analyzerNamed(name).wordsOf(text)),
  );
  const others = ['simple', 'cjk', 'whitespace', 'unicode_whitespace'].map((name) =>
    digestOf(analyzerNamed(name).wordsOf(planes[0].slice(-0x10000))),
  );
  expect([...digests, ...others]).toMatchInlineSnapshot(`
    [
      "69d80dd23f1f",
      "4f9c85fceb4c",
      "20dd040b0cc5",
      "09b06999b361",
      "4b0671b4cb72",
      "d9ddc5d20c16",
    ]
  `);
});

test('the words and stop words of each analyzer never change', () => {
  const sample = `The harbourmasters' generalizations weren't agreed. Die Fährverbindungen häufiger
    Überfahrten. L'arrivée des bateaux continuellement. Las embarcaciones llegarían rápidamente.
    Nell'arcipelago arrivavano. As embarcações chegariam. De mogelijkheden lichamelijke. Färjornas
    avgångar. Havnenes muligheder kjærlighetens. Satamissamme laivojen. A kikötőkben hajókkal.
    Corăbiile porturilor. Паромами прибывающих. İstanbul'daki gemilerimizden. والمسافرون بالسفينة
    Նավահանգիստներում itsasontziarekin l'embarcació přístavech d'fhoghlaimíocht கப்பல்களில்
    東京都のフェリー 여객선 เรือ 3.14 team_a jo@a.example https://a.example/b 🚢`;
  const digests = ANALYZER_NAMES.map((name) => {
    const words = [...analyzerNamed(name).wordsOf(sample), ...describeAnalyzer(name).stopWords];
    return `${name} ${digestOf(words)}`;
  });
  expect(digests).toMatchInlineSnapshot(`
    [
      "arabic 4b8b7917d229",
      "armenian c17e0ff949ef",
      "basque f1f667c118b6",
      "catalan 4a4841c436e8",
      "cjk 557df766a4b6",
      "czech ede35c499ff2",
      "danish 223af5bd64f5",
      "dutch fd96aee99b70",
      "email faff4940df58",
      "english 75ff42637462",
      "finnish 20ed7eb5d7d7",
      "french e28a30b5b65a",
      "german ca80ae41aced",
      "hungarian 830e142f227a",
      "irish c38cb8562f22",
      "italian 87320c9dee3b",
      "keyword c272700d3074",
      "norwegian c5788d88ba29",
      "portuguese e30b57cf5dd0",
      "romanian 2a1ee39c4ee3",
      "russian 7803bf5adaf3",
      "simple 007abf1e30e0",
      "spanish b7bd58a17c5c",
      "standard 33a1e69bd5cb",
      "standard-folding 5d35c391239f",
      "standard-no-stop-words 7556edacb069",
      "stop d7cff54d6d54",
      "swedish 5741164a8406",
      "tamil 264de16b6299",
      "turkish ecdb03e9b6bd",
      "unicode_whitespace 930cba7dd95d",
      "url faff4940df58",
      "url_or_email faff4940df58",
      "whitespace 930cba7dd95d",
    ]
  `);
});

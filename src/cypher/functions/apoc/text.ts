/** `apoc.text.*`. Lengths and offsets count code points, as those of Cypher's own functions do. */
import { randomInt } from 'node:crypto';
import { GraphDbError, quote } from '../../../base/errors.js';
import { float, type ValueList } from '../../../values/value.js';
import { editDistance } from '../../edit-distance.js';
import { checkLimit } from '../../limits.js';
import { INTEGER, LIST, nullable, optional, strict, STRING, type Builtin } from '../builtin.js';
import { normalize } from '../normalize.js';
import { occurrences } from '../search.js';
import { lengthOf } from '../strings.js';
import { formatted, printed } from './java-format.js';

type Whole = number | bigint;

const NOT_ALPHANUMERIC = /[^\p{L}\p{N}]+/gu;
const WORD_BREAK = /[^\p{L}\p{N}]+|(?<=[\p{Ll}\p{N}])(?=\p{Lu})/u;
const SPELLED_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', ß: 'ss' };

function limited(text: string): string {
  checkLimit('apocTextLength', text.length);
  return text;
}

function transform(change: (text: string) => string): Builtin {
  return strict([STRING], 'String', ([text]) => change(limited(text)));
}

const upper = (text: string): string => text.toUpperCase();
const lower = (text: string): string => text.toLowerCase();
const capitalized = (text: string): string => text.replace(/^./su, upper);
const decapitalized = (text: string): string => text.replace(/^./su, lower);

function wordsOf(text: string): string[] {
  return text
    .split(WORD_BREAK)
    .filter((word) => word !== '')
    .map(lower);
}

function clean(text: string): string {
  const spelled = lower(limited(text)).replace(/[äöüß]/g, (letter) => SPELLED_OUT[letter]!);
  return normalize(spelled, 'NFD').replace(NOT_ALPHANUMERIC, '');
}

function join(items: ValueList, delimiter: string): string {
  checkLimit('apocItems', items.length);
  const texts = items.map(printed);
  const length = texts.reduce((sum, text) => sum + text.length + delimiter.length, 0);
  checkLimit('stringLength', length - delimiter.length);
  return texts.join(delimiter);
}

function repeat(text: string, count: Whole): string {
  const times = text === '' ? 0 : Math.max(0, Number(count));
  checkLimit('stringLength', text.length * times);
  return text.repeat(times);
}

function padding(join: (text: string, pad: string) => string): Builtin {
  return strict(
    [STRING, INTEGER, optional(STRING, ' ')],
    'String',
    ([text, width, [filler = '']]) => join(text, repeat(filler, Number(width) - lengthOf(text))),
  );
}

function indexOf(text: string, wanted: string, from: Whole, to: Whole): number {
  const start = Math.max(0, Number(from));
  const part = Array.from(limited(text))
    .slice(start, to < 0 ? undefined : Number(to))
    .join('');
  const [offset] = occurrences(part, wanted, 1);
  return offset === undefined ? -1 : start + lengthOf(part.slice(0, offset));
}

function levenshtein(a: string, b: string): number {
  checkLimit('distanceWork', (a.length + 1) * (b.length + 1));
  return editDistance(Array.from(limited(a)), Array.from(limited(b)), { swaps: false });
}

/** `choices` has single characters, and ranges such as `a-z`. */
function randomText(length: Whole, choices: string): string {
  checkLimit('apocItems', Number(length));
  const points: number[] = [];
  for (const [, first, last = first] of limited(choices).matchAll(/(.)(?:-(.))?/gsu)) {
    for (let point = first!.codePointAt(0)!; point <= last!.codePointAt(0)!; point++)
      checkLimit('apocItems', points.push(point));
  }
  if (points.length === 0)
    throw new GraphDbError('ArgumentError', `There is no character in ${quote(choices)}.`);
  const next = (): string => String.fromCodePoint(points[randomInt(points.length)]!);
  return Array.from({ length: Number(length) }, next).join('');
}

/** This is the encoding of HTML forms, in which a space is `+`. */
function urlEncoded(text: string): string {
  return new URLSearchParams([['', text]]).toString().slice(1);
}

function urlDecoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw new GraphDbError('ArgumentError', `${quote(text)} has a broken % escape.`);
  }
}

function base64Decoded(text: string): string {
  if (/[^\w+/=-]/.test(text))
    throw new GraphDbError('ArgumentError', `${quote(text)} is not Base64.`);
  return Buffer.from(text, 'base64').toString();
}

const DISTANCE = strict([STRING, STRING], 'Integer', (args) => levenshtein(...args));

export const TEXT_FUNCTIONS: Record<string, Builtin> = {
  'apoc.text.base64Decode': transform(base64Decoded),
  'apoc.text.base64Encode': transform((text) => Buffer.from(text).toString('base64')),
  'apoc.text.camelCase': transform((text) =>
    decapitalized(wordsOf(text).map(capitalized).join('')),
  ),
  'apoc.text.capitalize': transform(capitalized),
  'apoc.text.capitalizeAll': transform((text) => text.replace(/(?<!\S)\S/gu, upper)),
  'apoc.text.clean': transform(clean),
  'apoc.text.compareCleaned': strict(
    [STRING, STRING],
    'Boolean',
    ([a, b]) => clean(a) === clean(b),
  ),
  'apoc.text.decapitalize': transform(decapitalized),
  'apoc.text.decapitalizeAll': transform((text) => text.replace(/(?<!\S)\S/gu, lower)),
  'apoc.text.distance': DISTANCE,
  'apoc.text.format': strict([STRING, nullable(LIST)], 'String', ([template, values]) =>
    values ? formatted(template, values) : template,
  ),
  'apoc.text.indexOf': strict(
    [STRING, STRING, optional(INTEGER, 0), optional(INTEGER, -1)],
    'Integer',
    (args) => indexOf(...args),
  ),
  'apoc.text.join': strict([LIST, STRING], 'String', (args) => join(...args)),
  'apoc.text.levenshteinDistance': DISTANCE,
  'apoc.text.levenshteinSimilarity': strict([STRING, STRING], 'Float', ([a, b]) => {
    const longest = Math.max(1, lengthOf(a), lengthOf(b));
    return float((longest - levenshtein(a, b)) / longest);
  }),
  'apoc.text.lpad': padding((text, pad) => pad + text),
  'apoc.text.random': {
    ...strict([INTEGER, optional(STRING, 'A-Za-z0-9')], 'String', (args) => randomText(...args)),
    volatile: true,
  },
  'apoc.text.repeat': strict([STRING, INTEGER], 'String', (args) => repeat(...args)),
  'apoc.text.rpad': padding((text, pad) => text + pad),
  'apoc.text.slug': strict([STRING, optional(STRING, '-')], 'String', ([text, delimiter]) =>
    join(
      limited(text)
        .trim()
        .split(/[^\p{L}\p{N}_]+/u),
      delimiter,
    ),
  ),
  'apoc.text.snakeCase': transform((text) => wordsOf(text).join('-')),
  'apoc.text.swapCase': transform((text) =>
    text.replace(/(\p{Lu}+)|\p{Ll}+/gu, (run, isUpper) => (isUpper ? lower(run) : upper(run))),
  ),
  'apoc.text.toUpperCase': transform((text) => upper(wordsOf(text).join('_'))),
  'apoc.text.upperCamelCase': transform((text) => wordsOf(text).map(capitalized).join('')),
  'apoc.text.urldecode': transform(urlDecoded),
  'apoc.text.urlencode': transform(urlEncoded),
};

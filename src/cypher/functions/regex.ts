/** Regular expressions, on an engine whose time is linear in the text. */
import { createRequire } from 'node:module';
import { LRUCache } from 'lru-cache';
import type * as Re2 from 're2js';
import { messageOf } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import { checkLimit } from '../limits.js';
import { invalidPattern, translatePattern } from './regex-syntax.js';

/**
 * The work counted for compiling a pattern, which is enough to make the pacer look at the clock.
 */
const COMPILE_WORK = 1000;
const WORK_PER_STEP = 16;
/** A search for a literal is native, and passes this many characters in one unit of work. */
const SKIPPED_PER_WORK = 16;

let engine: typeof Re2 | undefined;

const PLAIN = new LRUCache<string, Re2.RE2JS>({ max: 32 });
const CAPTURING = new LRUCache<string, Re2.RE2JS>({ max: 32 });

function compile(pattern: string, captures: boolean): Re2.RE2JS {
  const translated = translatePattern(pattern, captures);
  engine ??= createRequire(import.meta.url)('re2js') as typeof Re2;
  try {
    return engine.RE2JS.compile(translated);
  } catch (error) {
    // The rest of the engine's message quotes the translation, which the user did not write.
    const [, reason] = messageOf(error).split(': ');
    throw invalidPattern(pattern, reason ?? messageOf(error));
  }
}

function workPerCharacter(expression: Re2.RE2JS): number {
  // Each step copies the positions of the groups.
  return expression.programSize() * (1 + (expression.groupCount() >> 3));
}

/** Compiles a pattern, and counts the work of one pass over a text. */
function prepare(text: string, pattern: string, captures: boolean, pacer: Pacer): Re2.RE2JS {
  const compiled = captures ? CAPTURING : PLAIN;
  let expression = compiled.get(pattern);
  if (!expression) {
    expression = compile(pattern, captures);
    // A slice would keep the whole string that it came from alive.
    compiled.set(structuredClone(pattern), expression);
    pacer.due(COMPILE_WORK);
  }
  const work = workPerCharacter(expression) * text.length;
  checkLimit('matchWork', work);
  pacer.due(work / WORK_PER_STEP);
  return expression;
}

export function matchesWhole(text: string, pattern: string, pacer: Pacer): boolean {
  return prepare(text, pattern, false, pacer).matcher(text).matches();
}

export interface Found {
  readonly start: number;
  readonly end: number;
  /** The whole match, and then each group, which is null if it took no part. */
  readonly groups: readonly (string | null)[];
}

/**
 * The engine does not tell how far it has read, so it is given a text that counts. It reads through
 * these two methods only.
 */
class MeteredText extends String {
  reads = 0;
  skipped = 0;

  constructor(private readonly text: string) {
    super(text);
  }

  override charCodeAt(index: number): number {
    this.reads++;
    return this.text.charCodeAt(index);
  }

  override indexOf(wanted: string, from = 0): number {
    const index = this.text.indexOf(wanted, from);
    this.skipped += (index < 0 ? this.text.length : index) - from;
    return index;
  }
}

/** Each search may read to the end of the text before it settles for a short match. */
export function* findAll(text: string, pattern: string, pacer: Pacer): Generator<Found, void> {
  const expression = prepare(text, pattern, true, pacer);
  const metered = new MeteredText(text);
  const matcher = expression.matcher(metered as unknown as string);
  const length = expression.groupCount() + 1;
  const weight = workPerCharacter(expression);
  for (let count = 1; matcher.find(); count++) {
    checkLimit('apocItems', count * length);
    checkLimit('findWork', weight * metered.reads + metered.skipped / SKIPPED_PER_WORK);
    const groups = Array.from({ length }, (_, i) => matcher.group(i));
    yield { start: matcher.start(), end: matcher.end(), groups };
  }
}

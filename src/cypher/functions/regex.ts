/** `=~`, on an engine whose time is linear in the text. */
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

let engine: typeof Re2 | undefined;

const compiled = new LRUCache<string, Re2.RE2JS>({ max: 32 });

function compile(pattern: string): Re2.RE2JS {
  const translated = translatePattern(pattern);
  engine ??= createRequire(import.meta.url)('re2js') as typeof Re2;
  try {
    return engine.RE2JS.compile(translated);
  } catch (error) {
    // The rest of the engine's message quotes the translation, which the user did not write.
    const [, reason] = messageOf(error).split(': ');
    throw invalidPattern(pattern, reason ?? messageOf(error));
  }
}

export function matchesWhole(text: string, pattern: string, pacer: Pacer): boolean {
  let expression = compiled.get(pattern);
  if (!expression) {
    expression = compile(pattern);
    // A slice would keep the whole string that it came from alive.
    compiled.set(structuredClone(pattern), expression);
    pacer.due(COMPILE_WORK);
  }
  const work = expression.programSize() * text.length;
  checkLimit('matchWork', work);
  pacer.due(work / WORK_PER_STEP);
  return expression.matcher(text).matches();
}

/** Checking the arguments and options that a program or a procedure is given. */
import { GraphDbError, quote } from './errors.js';
import type { ErrorCode } from './errors.js';
import { LIMITS } from './limits.js';

/** What an option may be: the words for it, and the test. */
export type Rule<T> = readonly [wanted: string, holds: (value: unknown) => value is T];

export type Checked<Rules> = {
  readonly [Name in keyof Rules]?: Rules[Name] extends Rule<infer T> ? T : never;
};

export const TEXT: Rule<string> = ['a string', (value) => typeof value === 'string'];
export const NAME: Rule<string> = [
  'a string that is not empty',
  (value): value is string => typeof value === 'string' && value !== '',
];
export const OBJECT: Rule<object> = [
  'an object',
  (value): value is object => typeof value === 'object' && value !== null && !Array.isArray(value),
];
export const ITERABLE: Rule<Iterable<unknown>> = [
  'a list or another iterable',
  (value): value is Iterable<unknown> =>
    typeof value === 'object' && value !== null && Symbol.iterator in value,
];
export const SWITCH: Rule<boolean> = ['true or false', (value) => typeof value === 'boolean'];
export const TEXTS: Rule<readonly string[]> = [
  'a list of strings',
  (value): value is string[] =>
    Array.isArray(value) && value.every((item) => typeof item === 'string'),
];
export const TEXT_OR_TEXTS: Rule<string | readonly string[]> = [
  'a string or a list of strings',
  (value) => TEXT[1](value) || TEXTS[1](value),
];
export const CALLBACK: Rule<(...args: never[]) => unknown> = [
  'a function',
  (value): value is () => unknown => typeof value === 'function',
];
export const SIGNAL: Rule<AbortSignal> = [
  'an AbortSignal',
  (value): value is AbortSignal =>
    typeof (value as Partial<AbortSignal> | null)?.aborted === 'boolean',
];
export const NATURAL = wholeNumber(0, Number.MAX_SAFE_INTEGER);
/** A count for which Infinity means no limit. */
export const BOUND: Rule<number> = [
  NATURAL[0],
  (value): value is number => value === Infinity || NATURAL[1](value),
];
/** Node's timers accept no longer delay than this. */
export const MILLISECONDS = numberFrom(0, 2 ** 31 - 1);

export const CALL_RULES = { timeoutMs: MILLISECONDS, signal: SIGNAL };
export const PAGE_RULES = {
  ...CALL_RULES,
  cursor: NATURAL,
  limit: wholeNumber(1, LIMITS.pageItems),
  label: NAME,
};
const NAME_OR_NAMES: Rule<string | readonly string[]> = [
  'a name or a list of names',
  (value): value is string | string[] => [value].flat().every(NAME[1]),
];
export const CHANGE_RULES = {
  from: NATURAL,
  history: NAME,
  label: NAME_OR_NAMES,
  type: NAME_OR_NAMES,
  follow: SWITCH,
  signal: SIGNAL,
};

export function checkId(id: unknown): number {
  return checkArgument('An ID', id, NATURAL);
}

export function wholeNumber(least: number, most: number): Rule<number> {
  const range =
    most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  return [
    `a whole number${range}`,
    (value): value is number => Number.isInteger(value) && numberFrom(least, most)[1](value),
  ];
}

export function numberFrom(least: number, most: number): Rule<number> {
  return [
    most === Infinity ? `a number, ${least} or more` : `a number from ${least} to ${most}`,
    (value): value is number => typeof value === 'number' && value >= least && value <= most,
  ];
}

export function oneOf<const Word extends string>(...words: Word[]): Rule<Word> {
  return [
    `one of ${words.map((word) => `'${word}'`).join(', ')}`,
    (value): value is Word => words.includes(value as Word),
  ];
}

export function checkArgument<T>(
  name: string,
  value: unknown,
  [wanted, holds]: Rule<T>,
  code: ErrorCode = 'BadRequest',
): T {
  if (holds(value)) return value;
  throw new GraphDbError(code, `${name} must be ${wanted}, but got ${shown(value)}.`);
}

/** Refuses an option that is unknown or of the wrong kind. Undefined counts as absent. */
export function checkOptions<Rules extends Record<string, Rule<unknown>>>(
  options: unknown,
  rules: Rules,
  code: ErrorCode = 'BadRequest',
): Checked<Rules> {
  const given = checkArgument('The options', options, OBJECT, code);
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).join(', ');
      throw new GraphDbError(code, `There is no option ${quote(name)} here. There are: ${known}.`);
    }
    if (value !== undefined) checkArgument(name, value, rules[name]!, code);
  }
  return given;
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null)
    return typeof value === 'bigint' ? `${value}n` : String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** What the library's arguments and options may be. A program in JavaScript has no compiler to tell it. */
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import {
  BOUND,
  CALL_RULES,
  CALLBACK,
  checkArgument,
  MILLISECONDS,
  NAME,
  NATURAL,
  numberFrom,
  oneOf,
  TEXT,
  TEXT_OR_TEXTS,
  TEXTS,
  wholeNumber,
} from '../base/options.js';
import type { Rule } from '../base/options.js';
import type { Logger } from './types.js';

const LOGGER: Rule<Logger> = [
  'an object with debug, info, warn and error methods',
  (value): value is Logger =>
    (['debug', 'info', 'warn', 'error'] as const).every(
      (level) => typeof (value as Partial<Logger> | null)?.[level] === 'function',
    ),
];

export const DIRECTION = oneOf('out', 'in', 'both');
export const ENGINE_RULES = {
  shards: wholeNumber(1, LIMITS.shards),
  cacheBudget: NATURAL,
  workers: wholeNumber(0, LIMITS.workers),
  slowQueryMs: MILLISECONDS,
  queryTimeoutMs: MILLISECONDS,
  idleTimeoutMs: MILLISECONDS,
  importDir: NAME,
  importHosts: TEXTS,
  logger: LOGGER,
};
export const LABEL_RULES = { label: TEXT };
export const SCAN_RULES = { ...CALL_RULES, ...LABEL_RULES };
export const HOP_RULES = { ...CALL_RULES, direction: DIRECTION, label: TEXT_OR_TEXTS };
export const COMPONENT_RULES = { ...CALL_RULES, label: TEXT_OR_TEXTS, edgeFilter: CALLBACK };
export const WALK_RULES = { ...HOP_RULES, edgeFilter: CALLBACK };
export const PATH_RULES = { ...WALK_RULES, maxDepth: BOUND };
export const TRAVERSAL_RULES = { ...PATH_RULES, nodeFilter: CALLBACK };
export const WEIGHT_RULES = { ...WALK_RULES, weight: TEXT, defaultWeight: numberFrom(0, Infinity) };

export function checkLabel(label: unknown): string {
  return checkArgument('The label', label, TEXT);
}

export function checkOptionalLabel(label: unknown): string | undefined {
  return label === undefined ? undefined : checkLabel(label);
}

/** The properties of an index or a constraint, as a list. */
export function checkPropertyNames(names: unknown): string[] {
  return [checkArgument('The properties', names, TEXT_OR_TEXTS)].flat();
}

/**
 * Calls a user's filter. An async one is refused, because its promise would always count as true.
 */
export function verdictOf<T>(filter: (item: T) => unknown, item: T): boolean {
  const verdict = filter(item);
  if (!(verdict instanceof Promise)) return Boolean(verdict);
  verdict.catch(() => undefined);
  throw new GraphDbError('BadRequest', 'A filter must give true or false, not a promise.');
}

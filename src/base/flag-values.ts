/** What the programs' flags have in common. The parsers throw an error that says what to write. */
import { InvalidArgumentError } from 'commander';
import { messageOf } from './errors.js';
import { LIMITS } from './limits.js';
import { checkLocal, checkLocation, isUrl } from './locations.js';

const DURATION_UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Reads a time such as `30s`, and gives it in milliseconds. */
export function parseDuration(text: string): number {
  if (text === '0') return 0;
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text) ?? [];
  if (!unit) throw new Error('Write a time such as 250ms, 30s or 5m.');
  return Math.ceil(Number(amount) * DURATION_UNITS[unit as keyof typeof DURATION_UNITS]);
}

export function parseInterval(text: string): number {
  const intervalMs = parseDuration(text);
  if (intervalMs < 1000) throw new Error('Write a time of 1s or more.');
  return intervalMs;
}

export function parseCount(text: string, most: number, least = 0): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Error(`Write a whole number from ${least} to ${most}.`);
}

export function parseShards(text: string): number {
  return parseCount(text, LIMITS.shards, 1);
}

/** goraphdb's flags have one dash, as Go's do. */
export function withTwoDashes(args: readonly string[], names: readonly string[]): string[] {
  return args.map((arg) => {
    const name = /^-([a-z][a-z-]+)(=|$)/.exec(arg)?.[1] ?? '';
    return name === 'help' || names.includes(name) ? `-${arg}` : arg;
  });
}

export function parsePath(text: string): string {
  if (text === '') throw new InvalidArgumentError('The path is empty.');
  return checkedBy(checkLocal)(text);
}

/** A path, or an `s3://` URL. */
export function parseLocation(text: string): string {
  return isUrl(text) ? checkLocation(text) : parsePath(text);
}

/** Makes commander report a parser's error as a wrong call. */
export function checkedBy<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

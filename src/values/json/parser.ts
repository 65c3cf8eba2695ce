import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { float, integer } from '../value.js';
import type { Value } from '../value.js';

/** A request or reply wraps its values in a few objects of its own. */
const MAX_DEPTH = LIMITS.valueDepth + 8;
/** A plan nests two levels for each of its operators, which is deeper than any value. */
export const MAX_REPLY_DEPTH = 1200;
const VALUES_PER_SLICE = 2048;
/** Every integer of up to this many characters is a safe one. */
const SAFE_DIGITS = 15;
const MAX_INTEGER_CHARACTERS = 20;

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
// eslint-disable-next-line no-control-regex -- JSON forbids raw control characters in strings.
const PLAIN_CHARACTERS = /[^"\\\x00-\x1f]*/y;
const WORDS = [
  ['true', true],
  ['false', false],
  ['null', null],
] as const;

/**
 * Parses JSON into values. `JSON.parse` cannot serve: it rounds large integers and reads `1.0` as
 * `1`, and on Node 20 its reviver does not see the source text.
 */
export function parseJson(text: string, maxDepth = MAX_DEPTH): Value {
  return new JsonParser(text, maxDepth).advance(Infinity) as Value;
}

/** Parses a long text without holding up the event loop. */
export async function parseJsonInSlices(
  text: string,
  pacer: Pick<Pacer, 'dueNow' | 'pause'> = new Pacer(),
  maxDepth = MAX_DEPTH,
): Promise<Value> {
  const parser = new JsonParser(text, maxDepth);
  for (;;) {
    const value = parser.advance(VALUES_PER_SLICE);
    if (value !== undefined) return value;
    if (pacer.dueNow()) await pacer.pause();
  }
}

/** A list, or a map with the key of the value that is being read. */
type Container = Value[] | { readonly map: Map<string, Value>; key: string };

class JsonParser {
  private at = 0;
  private readonly open: Container[] = [];

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
  ) {}

  /** Reads about this many values, and gives the document if that finishes it. */
  advance(count: number): Value | undefined {
    for (let i = 0; i < count; i++) {
      let value = this.begin();
      while (value !== undefined) {
        const container = this.open.at(-1);
        if (!container && this.peek() !== undefined) throw this.expected('the end');
        if (!container) return value;
        value = this.addTo(container, value);
      }
    }
    return undefined;
  }

  /** Reads a value, or only opens it if it has items. */
  private begin(): Value | undefined {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === '{' || first === '[') {
      if (this.open.length >= this.maxDepth) {
        throw new GraphDbError(
          'LimitExceeded',
          `The JSON is nested more than ${this.maxDepth} deep.`,
        );
      }
      this.at++;
      if (this.take(first === '{' ? '}' : ']')) return first === '{' ? new Map() : [];
      this.open.push(first === '{' ? { map: new Map(), key: this.key() } : []);
      return undefined;
    }
    for (const [word, value] of WORDS) {
      if (first === word[0] && this.text.startsWith(word, this.at)) {
        this.at += word.length;
        return value;
      }
    }
    return this.number();
  }

  /** Gives the container's value if the item was its last. */
  private addTo(container: Container, item: Value): Value | undefined {
    const isList = Array.isArray(container);
    if (isList) container.push(item);
    else container.map.set(container.key, item);
    if (this.take(',')) {
      if (!isList) container.key = this.key();
      return undefined;
    }
    const closer = isList ? ']' : '}';
    if (!this.take(closer)) throw this.expected(`',' or '${closer}'`);
    this.open.pop();
    return isList ? container : container.map;
  }

  private key(): string {
    if (this.peek() !== '"') throw this.expected('a key in double quotes');
    const key = this.string();
    if (!this.take(':')) throw this.expected("':'");
    return key;
  }

  private string(): string {
    const start = this.at++;
    let escaped = false;
    for (;;) {
      PLAIN_CHARACTERS.lastIndex = this.at;
      if (PLAIN_CHARACTERS.test(this.text)) this.at = PLAIN_CHARACTERS.lastIndex;
      if (this.text[this.at] !== '\\') break;
      escaped = true;
      this.at += 2;
    }
    if (this.text[this.at] !== '"') throw this.expected('a closing quote');
    this.at++;
    if (!escaped) return this.text.slice(start + 1, this.at - 1);
    try {
      return JSON.parse(this.text.slice(start, this.at)) as string;
    } catch {
      this.at = start;
      throw this.invalid('the string has an invalid escape');
    }
  }

  private number(): Value {
    NUMBER.lastIndex = this.at;
    const match = NUMBER.exec(this.text);
    if (!match) throw this.expected('a value');
    const [digits, fraction, exponent] = match;
    let value: Value | undefined;
    if (fraction !== undefined || exponent !== undefined) {
      if (Number.isFinite(Number(digits))) value = float(Number(digits));
    } else if (digits.length <= SAFE_DIGITS) {
      value = Number(digits) + 0; // Adding 0 turns -0 into 0.
    } else if (digits.length <= MAX_INTEGER_CHARACTERS) {
      value = integer(BigInt(digits));
    }
    if (value === undefined) throw this.invalid('the number does not fit in 64 bits');
    this.at += digits.length;
    return value;
  }

  /** Skips white space and gives the next character. */
  private peek(): string | undefined {
    let next = this.text[this.at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') {
      next = this.text[++this.at];
    }
    return next;
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private expected(what: string): GraphDbError {
    const next = this.text[this.at];
    const found = next === undefined ? 'the end' : JSON.stringify(next);
    return this.invalid(`expected ${what} but found ${found}`);
  }

  private invalid(reason: string): GraphDbError {
    return new GraphDbError('BadRequest', `Invalid JSON at character ${this.at + 1}: ${reason}.`);
  }
}

import { findClose } from '../../base/cypher-quotes.js';
import { quote } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import type { Source, Span } from './source.js';

export type TokenKind =
  'word' | 'quotedName' | 'integer' | 'float' | 'string' | 'parameter' | 'symbol' | 'end';

export interface Token extends Span {
  readonly kind: TokenKind;
  /** Without quotes, escapes or a parameter's `$`. */
  readonly text: string;
  /** What the grammar calls this token: a symbol itself, a word in upper case, or nothing. */
  readonly tag: string;
  /** For an opening bracket, how many tokens ahead its partner is. Otherwise 0. */
  reach: number;
}

const SPACE = /\s+|\/\/[^\n\r]*/y;
const WORD = /[\p{ID_Start}_][\p{ID_Continue}]{0,65535}/uy;
const NAME_PART = /\p{ID_Continue}{1,65536}/uy;
const NUMBER = /0x[\da-f]+|0o[0-7]+|(?:\d(?:[\d_]*\d)?(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?/iy;
const SYMBOL = /<>|<=|>=|!=|=~|\+=|\.\.|\|\||[-+*/%^=<>()[\]{},.:;|&!]/y;
const STRING_STOP = /['"\\]/g;
const UNICODE_ESCAPE = /u[\da-fA-F]{4}|U[\da-fA-F]{8}/y;

const ESCAPES = new Map(
  Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', '\\': '\\', "'": "'", '"': '"' }),
);
const OPENERS = new Set('([{');
const CLOSERS = new Set(')]}');

/** The last token is of kind `end`. */
export function tokenize(source: Source, pacer: Pacer): Task<Token[]> {
  return new Lexer(source, pacer).tokens();
}

class Lexer {
  private readonly text: string;
  private offset = 0;

  constructor(
    private readonly source: Source,
    private readonly pacer: Pacer,
  ) {
    this.text = source.text;
  }

  *tokens(): Task<Token[]> {
    const tokens: Token[] = [];
    const openBrackets: number[] = [];
    while (this.offset < this.text.length) {
      if (this.pacer.due()) yield;
      if (this.take(SPACE) || this.skipBlockComment()) continue;
      if (tokens.length === QUERY_LIMITS.tokens.max) {
        throw this.source.locate(limitExceeded('tokens'), this.offset);
      }
      const first = this.text[this.offset];
      const token = first === "'" || first === '"' ? yield* this.string(first) : this.unquoted();
      if (OPENERS.has(token.tag)) openBrackets.push(tokens.length);
      const opener = CLOSERS.has(token.tag) ? openBrackets.pop() : undefined;
      if (opener !== undefined) tokens[opener]!.reach = tokens.length - opener;
      tokens.push(token);
    }
    tokens.push(this.token('end', this.offset, ''));
    return tokens;
  }

  private unquoted(): Token {
    const start = this.offset;
    const number = this.take(NUMBER)?.replaceAll('_', '');
    if (number) {
      if (this.take(NAME_PART)) throw this.error('This number is malformed.', start);
      return this.token(/^(0[xo].*|\d+)$/i.test(number) ? 'integer' : 'float', start, number);
    }
    const symbol = this.take(SYMBOL);
    if (symbol) return this.token('symbol', start, symbol, symbol === '!=' ? '<>' : symbol);
    const word = this.take(WORD);
    if (word) return this.token('word', start, word, word.toUpperCase());
    if (this.text[start] === '`') return this.token('quotedName', start, this.quotedName());
    if (this.text[start] === '$') return this.parameter();
    const character = String.fromCodePoint(this.text.codePointAt(start)!);
    throw this.error(`The character ${quote(character)} has no meaning here.`, start);
  }

  private parameter(): Token {
    const start = this.offset++;
    if (this.text[this.offset] === '(') return this.token('symbol', start, '$', '$');
    const name = this.text[this.offset] === '`' ? this.quotedName() : this.take(NAME_PART);
    if (name === undefined) throw this.error('A parameter needs a name after the "$".', start);
    return this.token('parameter', start, name);
  }

  /** Inside backticks, two of them stand for one. */
  private quotedName(): string {
    const start = this.offset;
    while (this.text[this.offset] === '`') {
      const close = findClose(this.text, '`', this.offset + 1);
      if (close === undefined) throw this.error('This name has no closing backtick.', start);
      this.offset = close;
    }
    return this.text.slice(start + 1, this.offset - 1).replaceAll('``', '`');
  }

  /** This does not use `findClose`, because it decodes escapes and may pause as it goes. */
  private *string(delimiter: string): Task<Token> {
    const start = this.offset++;
    let value = '';
    for (;;) {
      STRING_STOP.lastIndex = this.offset;
      if (!STRING_STOP.test(this.text)) throw this.error('This string never ends.', start);
      const stop = this.text[STRING_STOP.lastIndex - 1]!;
      value += this.text.slice(this.offset, STRING_STOP.lastIndex - 1);
      this.offset = STRING_STOP.lastIndex;
      if (stop === delimiter) break;
      value += stop === '\\' ? this.escape() : stop;
      if (this.pacer.due()) yield;
    }
    if (!value.isWellFormed()) throw this.error('This string is not valid Unicode.', start);
    return this.token('string', start, value);
  }

  private escape(): string {
    const start = this.offset - 1;
    const unicode = this.take(UNICODE_ESCAPE);
    const codePoint = unicode ? parseInt(unicode.slice(1), 16) : Infinity;
    if (codePoint <= 0x10ffff) return String.fromCodePoint(codePoint);
    const letter = this.text.charAt(this.offset).toLowerCase();
    if (unicode || letter === 'u') throw this.error('This escape sequence is not valid.', start);
    // Any other backslash stands for itself, as in the regular expression '\d+\.'.
    if (!ESCAPES.has(letter)) return '\\';
    this.offset++;
    return ESCAPES.get(letter)!;
  }

  private skipBlockComment(): boolean {
    if (!this.text.startsWith('/*', this.offset)) return false;
    const close = findClose(this.text, '/*', this.offset + 2);
    if (close === undefined) throw this.error('This comment never ends.', this.offset);
    this.offset = close;
    return true;
  }

  private take(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.offset);
    if (!pattern.test(this.text)) return undefined;
    this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  private token(kind: TokenKind, start: number, text: string, tag = ''): Token {
    return { kind, text, tag, start, end: this.offset, reach: 0 };
  }

  private error(message: string, offset: number): Error {
    return this.source.error('SyntaxError', message, offset);
  }
}

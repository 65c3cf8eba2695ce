import { quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import type { Name } from './ast.js';
import type { Token } from './lexer.js';
import type { Source } from './source.js';

/** The parsers' shared place in the tokens. Keywords are not reserved: position decides. */
export class TokenCursor {
  /** How many tokens have been taken. */
  index = 0;
  /**
   * The index of a `|` that ends a comprehension's condition, and so must not be read as in `:A|B`.
   */
  reservedBar = -1;
  private depth = 0;

  constructor(
    private readonly tokens: readonly Token[],
    readonly source: Source,
    readonly pacer: Pacer,
  ) {}

  /** Where the next token starts. */
  get start(): number {
    return this.peek().start;
  }

  /** Where the last token taken ends. */
  get end(): number {
    return this.tokens[this.index - 1]?.end ?? 0;
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)]!;
  }

  next(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  at(tag: string, ahead = 0): boolean {
    return this.peek(ahead).tag === tag;
  }

  atName(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === 'word' || kind === 'quotedName';
  }

  accept(tag: string): boolean {
    const found = this.at(tag);
    if (found) this.index++;
    return found;
  }

  /** Takes several words, if they all come next. */
  acceptAll(...tags: string[]): boolean {
    const found = tags.every((tag, ahead) => this.at(tag, ahead));
    if (found) this.index += tags.length;
    return found;
  }

  expect(tag: string): void {
    if (!this.accept(tag)) throw this.unexpected(/\w/.test(tag) ? tag : quote(tag));
  }

  name(what: string): Name {
    if (!this.atName()) throw this.unexpected(what);
    const { text, start, end } = this.next();
    return { name: text, start, end };
  }

  /** A label, a type, or the name of an index. */
  schemaName(what: string): string {
    if (this.peek().kind === 'parameter') throw this.unsupported(`A parameter in place of ${what}`);
    const { name, start } = this.name(what);
    if (name.length > 0 && name.length <= LIMITS.nameLength) return name;
    throw this.error(`The name of ${what} must have 1 to ${LIMITS.nameLength} characters.`, start);
  }

  /** Name,+ closer */
  namesUntil(closer: string, what: string): Name[] {
    const names = [this.name(what)];
    while (this.accept(',')) names.push(this.name(what));
    this.expect(closer);
    return names;
  }

  /** Name ('.' Name)* */
  dottedName(what: string): string {
    let { name } = this.name(what);
    while (this.accept('.')) name += `.${this.name(what).name}`;
    return name;
  }

  /** Runs a parser that counts as this many levels towards the limit on nesting. */
  *nested<Result>(levels: number, task: Task<Result>): Task<Result> {
    this.checkNesting((this.depth += levels));
    const result = yield* task;
    this.depth -= levels;
    return result;
  }

  checkNesting(levels: number): void {
    if (levels > QUERY_LIMITS.nesting.max)
      throw this.source.locate(limitExceeded('nesting'), this.start);
  }

  /** Parses what stands before the last `|` inside the bracket that opened `back` tokens ago. */
  *beforeBar<Result>(back: number, task: Task<Result>): Task<Result> {
    const outer = this.reservedBar;
    const closer = this.peek(-back).reach - back;
    for (let at = 0; at < closer; at += this.peek(at).reach + 1) {
      if (this.at('|', at)) this.reservedBar = this.index + at;
    }
    const result = yield* task;
    this.reservedBar = outer;
    return result;
  }

  /** item (',' item)* */
  *commaSeparated<Item>(item: () => Task<Item>): Task<Item[]> {
    const items: Item[] = [];
    do {
      items.push(yield* item());
      if (this.pacer.due()) yield;
    } while (this.accept(','));
    return items;
  }

  /** (item (',' item)*)? closer */
  *listUntil<Item>(closer: string, item: () => Task<Item>): Task<Item[]> {
    const items = this.at(closer) ? [] : yield* this.commaSeparated(item);
    this.expect(closer);
    return items;
  }

  unexpected(expected: string, hint = ''): Error {
    const token = this.peek();
    const found = token.kind === 'end' ? 'the end of the query' : quote(this.source.slice(token));
    return this.error(`Expected ${expected} but found ${found}.${hint}`);
  }

  unsupported(feature: string, offset = this.start): Error {
    return this.source.unsupported(feature, offset);
  }

  error(message: string, offset = this.start): Error {
    return this.source.error('SyntaxError', message, offset);
  }
}

import { quote } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../task.js';
import type { Name } from './ast.js';
import type { Token } from './lexer.js';
import type { Source } from './source.js';

/** The parsers' shared place in the tokens. Keywords are not reserved: position decides. */
export class TokenCursor {
  private index = 0;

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

  expect(tag: string): void {
    if (!this.accept(tag)) throw this.unexpected(/\w/.test(tag) ? tag : quote(tag));
  }

  name(what: string): Name {
    if (!this.atName()) throw this.unexpected(what);
    const { text, start, end } = this.next();
    return { name: text, start, end };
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

  unexpected(expected: string): Error {
    const token = this.peek();
    const found = token.kind === 'end' ? 'the end of the query' : quote(this.source.slice(token));
    return this.error(`Expected ${expected} but found ${found}.`);
  }

  unsupported(feature: string, offset = this.start): Error {
    return this.source.unsupported(feature, offset);
  }

  error(message: string, offset = this.start): Error {
    return this.source.error('SyntaxError', message, offset);
  }
}

/** The tokens of a full-text query. What a sign means depends on its place, so the parser asks for each. */
import { GraphDbError } from '../../base/errors.js';

const TERM_END = String.raw`(?=[\s()"]|$)`;
const NUMBER = String.raw`\d+(?:\.\d+)?|\.\d+`;
const LITERAL = String.raw`[^\s()":~^*?\\]|\\.`;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const BOUND = String.raw`${QUOTED}|(?:[^\s\]}\\]|\\.)+`;

const token = (pattern: string): RegExp => new RegExp(pattern, 'sy');

export const TOKENS = {
  and: token(`&&|AND${TERM_END}`),
  or: token(String.raw`\|\||OR${TERM_END}`),
  not: token(`NOT${TERM_END}`),
  /** One that touches nothing after it is text. */
  sign: token(String.raw`[-+!](?=[^\s)])`),
  open: token(String.raw`\(`),
  close: token(String.raw`\)`),
  name: token(String.raw`((?:[^\s()":~^\\]|\\.)*):`),
  nameBeforePattern: token(`(?![[{])(?:${LITERAL}|:)*:(?=(?:${LITERAL})*[*?])`),
  quoted: token(QUOTED),
  range: token(String.raw`([[{])\s*(${BOUND})\s+TO\s+(${BOUND})\s*([\]}])`),
  term: token(String.raw`(?![[{])(?:[^\s()":~^\\]|\\.?|:(?![[{]))+:?|:`),
  tilde: token(String.raw`~(${NUMBER})?(?=[\s()"^,;?!]|\.(?!\d)|$)`),
  caret: token(String.raw`\^(${NUMBER})`),
  /** As much as helps to show where a fault is. */
  anything: token(String.raw`\)|[^\s)]+`),
} as const;

const SPACE = /\s*/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|(.))/gs;

export class Scanner {
  private at = 0;

  constructor(private readonly text: string) {
    this.skip(0);
  }

  get isAtEnd(): boolean {
    return this.at === this.text.length;
  }

  peek(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text) ?? undefined;
  }

  accept(pattern: RegExp): RegExpExecArray | undefined {
    const match = this.peek(pattern);
    if (match) this.skip(match[0].length);
    return match;
  }

  /** Moves over so many characters, and the space after them. */
  private skip(length: number): void {
    this.at += length;
    this.at += this.peek(SPACE)![0].length;
  }
}

export function unescaped(text: string): string {
  return text.replace(ESCAPE, (_, hex: string | undefined, character: string) =>
    hex === undefined ? character : String.fromCharCode(parseInt(hex, 16)),
  );
}

export function wrongQuery(fault: string): GraphDbError {
  return new GraphDbError('ArgumentError', `The full-text query ${fault}.`);
}

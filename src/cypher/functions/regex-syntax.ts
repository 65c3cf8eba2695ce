/** Translates Java's regular expressions, which Cypher uses, into the syntax of RE2. */
import { GraphDbError, quote } from '../../base/errors.js';
import { checkLimit } from '../limits.js';

const HORIZONTAL_SPACE =
  ' \\t\\xa0\\x{1680}\\x{180e}\\x{2000}-\\x{200a}\\x{202f}\\x{205f}\\x{3000}';
const VERTICAL_SPACE = '\\n-\\r\\x85\\x{2028}\\x{2029}';
const SPACES: Record<string, string> = { h: HORIZONTAL_SPACE, v: VERTICAL_SPACE };
/** RE2's `\s` lacks the vertical tab. */
const POSIX_SPACES: Record<string, string> = { s: '[:space:]', S: '[:^space:]' };
const POSIX_CLASS =
  /^(Alnum|Alpha|ASCII|Blank|Cntrl|Digit|Graph|Lower|Print|Punct|Space|Upper|XDigit)$/;

/** The features that Java has and that our linear-time engine, or its parser, lacks. */
const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/\(\?[=!]/y, 'a lookahead'],
  [/\(\?<[=!]/y, 'a lookbehind'],
  [/\(\?>/y, 'an atomic group'],
  [/\\[1-9k]/y, 'a backreference'],
  [/(?:[*+?]|\{[\d,]+\})\+/y, 'a possessive quantifier'],
  [/\(\?[a-z]*U/y, 'the flag U'],
  [/\\[GXZ]/y, '\\G, \\X or \\Z'],
];

const QUOTATION = /\\Q(.*?)(?:\\E|$)|\\./gs;
const CODE_POINT =
  /\\(?:u(d[89ab]\w\w)\\u(d[c-f]\w\w)|u([\da-f]{4})|x([\da-f]{2})|x\{([\da-f]+)\})/iy;
const OCTAL = /\\0([0-3]?[0-7]{1,2})/y;
const CONTROL = /\\c(.)/y;
const PROPERTY = /\\([pP])(?:\{(?:Is|sc=|script=|gc=|general_category=)?(\w+)\}|(\w))/y;
const NAMED_CHARACTERS: Record<string, number> = { a: 7, t: 9, n: 10, f: 12, r: 13, e: 27 };
const FLAGS = /\(\?([dimsux]*)(?:-([dimsux]*))?([:)])/y;
const GROUP = /\((?:\?<[a-zA-Z][a-zA-Z\d]*>)?/y;
const REPETITION = /\{(\d+)(?:,(\d*))?\}/y;
const COMMENT = /(?:[ \t-\r]|#.*)+/y;

/** What compiling costs, in units of one plain character. */
const PROPERTY_SIZE = 100;
const CASE_FOLDS_PER_UNIT = 64;

interface Group {
  flags: string;
  /** The pattern's size where the group opened. */
  readonly sizeBefore: number;
}

export function invalidPattern(pattern: string, reason: string): GraphDbError {
  const message = `The regular expression ${quote(pattern)} cannot be used: ${reason}.`;
  return new GraphDbError('ArgumentError', message);
}

/** Also refuses a pattern that would take long to compile. Groups capture only if asked, as that is slower. */
export function translatePattern(pattern: string, captures: boolean): string {
  checkLimit('patternSize', pattern.length);
  return new Translator(pattern, captures).translate();
}

function literal(codePoint: number): string {
  return `\\x{${codePoint.toString(16)}}`;
}

class Translator {
  private readonly text: string;
  private at = 0;
  private group: Group = { flags: '', sizeBefore: 0 };
  private readonly outerGroups: Group[] = [];
  /** The pattern's size so far, with counted repetitions written out. */
  private size = 0;
  /** The size of what a repetition would now repeat. */
  private lastSize = 0;

  constructor(
    private readonly pattern: string,
    private readonly captures: boolean,
  ) {
    this.text = pattern.replace(QUOTATION, (escape, quoted?: string) =>
      quoted === undefined ? escape : quoted.replace(/./gsu, (c) => literal(c.codePointAt(0)!)),
    );
  }

  translate(): string {
    let result = '';
    while (this.hasMore()) result += this.element();
    return result;
  }

  private element(): string {
    for (const [syntax, name] of UNSUPPORTED) {
      if (this.take(syntax)) throw this.unsupported(name);
    }
    const flags = this.take(FLAGS);
    if (flags) return this.setFlags(flags[1]!, flags[2] ?? '', flags[3] === ':');
    if (this.take(GROUP)) return this.open(this.captures);
    if (this.take(/\)/y)) return this.close();
    const repetition = this.take(REPETITION);
    if (repetition) {
      const times = Math.max(1, Number(repetition[1]), Number(repetition[2] ?? 0));
      this.grow(this.lastSize * (times - 1));
      this.lastSize *= times;
      return repetition[0];
    }
    const before = this.size;
    const atom = this.atom();
    this.grow(1);
    this.lastSize = this.size - before;
    return atom;
  }

  private atom(): string {
    const { flags } = this.group;
    if (this.take(/\./y)) {
      if (flags.includes('s')) return '(?s:.)';
      return flags.includes('d') ? '.' : '[^\\n\\r\\x85\\x{2028}\\x{2029}]';
    }
    if (this.take(/\[\^/y)) return `[^${this.classMembers()}]`;
    if (this.take(/\[/y)) return `[${this.classMembers()}]`;
    if (this.take(/\\R/y)) return `(?:\\r\\n|[${VERTICAL_SPACE}])`;
    const negated = this.take(/\\([HV])/y);
    if (negated) return `[^${SPACES[negated[1]!.toLowerCase()]!}]`;
    const same = this.take(/[|*+?^$]|\\[bBAz]/y);
    if (same) return same[0];
    const named = this.namedClass();
    return named === undefined ? literal(this.character()) : `[${named}]`;
  }

  private setFlags(on: string, off: string, opensGroup: boolean): string {
    const opening = opensGroup ? this.open(false) : '';
    const flags = Array.from(new Set(this.group.flags + on)).filter((flag) => !off.includes(flag));
    this.group.flags = flags.join('');
    const setting = (flag: string): string => (flags.includes(flag) ? `(?${flag})` : `(?-${flag})`);
    return opening + setting('i') + setting('m');
  }

  private open(captures: boolean): string {
    this.outerGroups.push(this.group);
    this.group = { flags: this.group.flags, sizeBefore: this.size };
    return captures ? '(' : '(?:';
  }

  private close(): string {
    const outer = this.outerGroups.pop();
    if (!outer) throw invalidPattern(this.pattern, "a ')' closes nothing");
    this.grow(1);
    this.lastSize = this.size - this.group.sizeBefore;
    this.group = outer;
    return ')';
  }

  /** Reads up to the closing bracket. A class inside the class adds its members. */
  private classMembers(): string {
    let members = '';
    let isFirst = true;
    for (let depth = 1; depth > 0;) {
      if (!this.hasMore()) throw invalidPattern(this.pattern, "a '[' is not closed");
      if (this.take(/&&/y)) throw this.unsupported('an intersection of classes');
      if (this.take(/\[\^/y)) throw this.unsupported('a negated class inside a class');
      const opens = this.take(/\[/y) !== null;
      if (opens) depth++;
      else if (!isFirst && this.take(/\]/y)) depth--;
      else members += this.namedClass() ?? this.range();
      isFirst = opens;
    }
    return members;
  }

  private range(): string {
    const first = this.character();
    if (!this.take(/-(?=[^[\]])/y)) return literal(first);
    const last = this.character();
    if (this.group.flags.includes('i')) this.grow(Math.abs(last - first) / CASE_FOLDS_PER_UNIT);
    return `${literal(first)}-${literal(last)}`;
  }

  /** An escape that stands for many characters, as it is written between brackets. */
  private namedClass(): string | undefined {
    const letter = this.take(/\\([dDwWsShv])/y)?.[1];
    if (letter) return SPACES[letter] ?? POSIX_SPACES[letter] ?? `\\${letter}`;
    const property = this.take(PROPERTY);
    if (!property) return undefined;
    const name = property[2] ?? property[3]!;
    if (POSIX_CLASS.test(name) && property[0].includes(`{${name}`)) {
      return `[:${property[1] === 'P' ? '^' : ''}${name.toLowerCase()}:]`;
    }
    this.grow(PROPERTY_SIZE);
    return `\\${property[1]!}{${name}}`;
  }

  private character(): number {
    const coded = /[ux]/.test(this.text.charAt(this.at + 1)) && this.take(CODE_POINT);
    if (coded) {
      const [high, low] = coded
        .slice(1)
        .filter(Boolean)
        .map((digits) => parseInt(digits, 16));
      return low === undefined ? high! : String.fromCharCode(high!, low).codePointAt(0)!;
    }
    const octal = this.take(OCTAL);
    if (octal) return parseInt(octal[1]!, 8);
    const control = this.take(CONTROL);
    if (control) return control[1]!.charCodeAt(0) ^ 0x40;
    const plain = this.take(/([^\\])|\\([^a-zA-Z\d])/uy);
    if (plain) return (plain[1] ?? plain[2]!).codePointAt(0)!;
    const escape = this.text.slice(this.at, (this.at += 2));
    const named = NAMED_CHARACTERS[escape.charAt(1)];
    if (named === undefined) throw invalidPattern(this.pattern, `${escape} is no escape here`);
    return named;
  }

  private hasMore(): boolean {
    if (this.group.flags.includes('x')) this.take(COMMENT);
    return this.at < this.text.length;
  }

  private take(syntax: RegExp): RegExpExecArray | null {
    syntax.lastIndex = this.at;
    const match = syntax.exec(this.text);
    if (match) this.at = syntax.lastIndex;
    return match;
  }

  private grow(size: number): void {
    checkLimit('patternSize', (this.size += size));
  }

  private unsupported(name: string): GraphDbError {
    return invalidPattern(this.pattern, `${name} is not supported`);
  }
}

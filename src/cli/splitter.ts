/** What a semicolon does not count in, by how it begins: the pattern of the rest of it. */
const ENCLOSURES = new Map([
  ["'", /\\.|(')/gs],
  ['"', /\\.|(")/gs],
  ['`', /(`)/g],
  ['/*', /(\*\/)/g],
]);
const MARKS = /['"`;]|\/\*|\/\//g;

export interface Piece {
  /** As it was typed, without its semicolon. */
  readonly text: string;
  /** The same on one line and without comments, for the history. */
  readonly line: string;
}

/** Finds the statements in lines of Cypher. Each ends at a semicolon outside quotes and comments. */
export class Splitter {
  private text = '';
  private line = '';
  private hasWords = false;
  private enclosure: string | undefined;

  /** Whether a statement or a comment has been begun. */
  get isMidway(): boolean {
    return this.enclosure !== undefined || this.hasWords;
  }

  /** Gives the statements that this line ends. */
  push(input: string): Piece[] {
    const pieces: Piece[] = [];
    for (let at = 0; at < input.length;) {
      const { end, mark } = this.enclosure ? this.findClose(input, at) : findMark(input, at);
      const part = input.slice(at, end);
      at = end;
      if (this.enclosure) {
        this.add(part, this.enclosure === '/*' ? '' : part);
        if (mark) this.enclosure = undefined;
      } else if (mark === ';') {
        this.add(part.slice(0, -1));
        pieces.push(...this.finish());
      } else if (mark === '//') {
        this.add(part + input.slice(end), part.slice(0, -2));
        break;
      } else {
        this.add(part, mark === '/*' ? `${part.slice(0, -2)} ` : part);
        this.enclosure = mark;
      }
    }
    if (this.isMidway)
      this.add('\n', this.enclosure === "'" || this.enclosure === '"' ? '\\n' : ' ');
    else this.finish();
    return pieces;
  }

  /** Gives what has been begun, if anything, and starts afresh. */
  finish(): Piece[] {
    const pieces = this.isMidway ? [{ text: this.text.trim(), line: this.line.trim() }] : [];
    [this.text, this.line, this.hasWords, this.enclosure] = ['', '', false, undefined];
    return pieces;
  }

  private add(text: string, line = text): void {
    this.text += text;
    this.line += line;
    this.hasWords ||= /\S/.test(line);
  }

  private findClose(input: string, at: number): { end: number; mark?: string } {
    const pattern = ENCLOSURES.get(this.enclosure!)!;
    pattern.lastIndex = at;
    for (let match; (match = pattern.exec(input));) {
      if (match[1]) return { end: pattern.lastIndex, mark: match[1] };
    }
    return { end: input.length };
  }
}

function findMark(input: string, at: number): { end: number; mark?: string } {
  MARKS.lastIndex = at;
  const match = MARKS.exec(input);
  return match ? { end: MARKS.lastIndex, mark: match[0] } : { end: input.length };
}

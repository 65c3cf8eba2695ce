import { findClose, type Opener } from '../base/cypher-quotes.js';

const MARKS = /['"`;]|\/\*|\/\//g;

export interface Piece {
  /** The statement as it was typed, without its semicolon. */
  readonly text: string;
  /** The statement on one line and without comments, for the history. */
  readonly line: string;
}

/** Finds the statements in lines of Cypher. Each ends at a semicolon outside quotes and comments. */
export class Splitter {
  private text = '';
  private line = '';
  private hasWords = false;
  private enclosure: Opener | undefined;

  /** Whether a statement or a comment has been begun. */
  get isMidway(): boolean {
    return this.enclosure !== undefined || this.hasWords;
  }

  /** Gives the statements that this line ends. */
  push(input: string): Piece[] {
    const pieces: Piece[] = [];
    for (let at = 0; at < input.length;) {
      if (this.enclosure) {
        const close = findClose(input, this.enclosure, at);
        const part = input.slice(at, close);
        this.add(part, this.enclosure === '/*' ? '' : part);
        if (close !== undefined) this.enclosure = undefined;
        at += part.length;
        continue;
      }
      MARKS.lastIndex = at;
      const mark = MARKS.exec(input)?.[0] as Opener | ';' | '//' | undefined;
      const part = input.slice(at, mark && MARKS.lastIndex);
      at += part.length;
      if (mark === ';') {
        this.add(part.slice(0, -1));
        pieces.push(...this.finish());
      } else if (mark === '//') {
        this.add(part + input.slice(at), part.slice(0, -2));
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
}

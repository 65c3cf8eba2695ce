import { printable } from '../../base/text.js';
import { note } from '../terminal.js';

const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 2000;
const CLEAR_LINE = '\r\x1b[K';

/** One line that is rewritten on a terminal, and elsewhere a new line now and then. */
export class Progress {
  private shownMs = performance.now();

  update(describe: () => string): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownMs < (isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.shownMs = performance.now();
    if (isTTY) process.stderr.write(CLEAR_LINE + printable(describe()));
    else note(describe());
  }

  /** Writes a line that stays. */
  announce(text: string): void {
    this.clear();
    note(text);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }
}

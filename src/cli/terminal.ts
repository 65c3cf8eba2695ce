/** Output. Results go to standard output, and all else to standard error. */
import { printable } from '../base/text.js';

export function print(text: string): void {
  process.stdout.write(printableLines(text));
}

export function note(text: string): void {
  process.stderr.write(printableLines(text));
}

function printableLines(text: string): string {
  return `${text.split('\n').map(printable).join('\n')}\n`;
}

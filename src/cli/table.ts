import { printable } from '../base/text.js';

/** A longer cell is shown whole, but does not widen its column for the other rows. */
const MAX_COLUMN_WIDTH = 80;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const DOUBLE_WIDTH = /[\p{Emoji_Presentation}\p{sc=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/u;

/** Lines of aligned columns under a ruled header. */
export function drawTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [header, ...rows].map((cells) => cells.map(printable));
  const widths = header.map((_, column) => {
    const widest = lines.reduce((most, cells) => Math.max(most, widthOf(cells[column]!)), 1);
    return Math.min(widest, MAX_COLUMN_WIDTH);
  });
  const rule = widths.map((width) => '─'.repeat(width));
  const pad = (cell: string, column: number): string =>
    cell + ' '.repeat(Math.max(widths[column]! - widthOf(cell), 0));
  return lines
    .toSpliced(1, 0, rule)
    .map((cells) => cells.map(pad).join('  ').trimEnd())
    .join('\n');
}

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let width = 0;
  for (const character of text) {
    if (!ZERO_WIDTH.test(character)) width += DOUBLE_WIDTH.test(character) ? 2 : 1;
  }
  return width;
}

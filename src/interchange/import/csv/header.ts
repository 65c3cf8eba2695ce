/** What a header says of the rows below it. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import type { Kind } from '../../records.js';
import type { FileFlags } from '../file-flags.js';
import { columnsOf, dialectOf } from './columns.js';
import type { Column, Role } from './columns.js';
import type { Row } from './row.js';

const TOTALS = /^\s*(grand |sub)?(totals?|sum):?\s*$/i;
/**
 * A real name may also begin with "Total" or "Sum", so this is tested only against a file's last
 * row.
 */
const LAST_TOTALS = /^\s*(grand |sub)?(totals?|sum)\b/i;
/** Both patterns begin with one of these letters. */
const TOTALS_INITIALS = 'gst';
const NEEDS: Readonly<Record<string, string>> = {
  from: 'a column of starts: ~from, :START_ID or --from',
  to: 'a column of ends: ~to, :END_ID or --to',
  label: 'their type: ~label, :TYPE, --type or --type-column',
};

export class Header {
  readonly holds: Kind;
  readonly columns: readonly Column[];
  readonly nulls: readonly string[];
  private readonly untitled: readonly number[];
  /** Without the empty titles at its end. */
  private readonly width: number;
  /** By ASCII code, whether a row that begins so can be neither totals nor the header again. */
  private readonly unsuspicious: readonly boolean[];

  constructor(
    private readonly titles: readonly string[],
    readonly flags: FileFlags,
    side?: Kind,
  ) {
    this.columns = columnsOf(titles, flags, side);
    this.nulls = flags.all('null');
    this.holds = (this.one('from') ?? this.one('to')) ? 'edges' : 'nodes';
    this.width = titles.findLastIndex((title) => title !== '') + 1;
    this.untitled = [...titles.keys()].filter((i) => titles[i] === '' && i < this.width);
    const suspects = TOTALS_INITIALS + (titles[0] ?? '').toLowerCase().charAt(0);
    this.unsuspicious = Array.from({ length: 128 }, (_, code) => {
      const character = String.fromCharCode(code).toLowerCase();
      return /\S/.test(character) && !suspects.includes(character);
    });
    this.checkColumns();
  }

  /** Its properties, if nothing says that their case is meant. */
  get plainNames(): string[] {
    const isOpen = dialectOf(this.titles) === 'plain' && !this.flags.one('header-case');
    return isOpen ? this.columns.flatMap(({ name }) => name ?? []) : [];
  }

  /**
   * A quick test that most rows pass: `isData` is true of them wherever they stand. It goes by
   * the row's width and its first cell.
   */
  isPlainlyData(row: Row): boolean {
    const { titles, width } = this;
    if (row.size < width || this.untitled.length > 0) return false;
    for (let i = width; i < row.size; i++) if (row.initial(i) >= 0) return false;
    if (this.unsuspicious[row.initial(0)]) return true;
    const first = row.cell(0);
    return first !== '' && !LAST_TOTALS.test(first) && !isSameTitle(first, titles[0]!);
  }

  /** Throws unless the cells line up with the titles. False for a row that is to be dropped. */
  isData(cells: readonly string[], isLast: boolean): boolean {
    const { titles, width } = this;
    if (
      cells.length < width ||
      (cells.length > width && cells.slice(width).join('').trim() !== '')
    ) {
      throw new Error(`the header has ${width} cells, and this row has ${cells.length}`);
    }
    const stray = this.untitled.find((position) => cells[position]!.trim() !== '');
    if (stray !== undefined) throw new Error(`column ${stray + 1} has a value, and no header`);
    if (this.columns.every(({ position }) => isSameTitle(cells[position]!, titles[position]!))) {
      throw new Error('the header is repeated');
    }
    const first = cells.findIndex((cell) => cell !== '');
    const rule = isTotals(cells[first]!, cells.slice(first + 1), isLast)
      ? this.flags.one('totals')
      : 'keep';
    if (rule) return rule === 'keep';
    throw new Error('this looks like a row of totals. Pass --totals drop, or --totals keep');
  }

  all(role: Role): Column[] {
    return this.columns.filter((column) => column.role === role);
  }

  one(role: Role): Column | undefined {
    return this.all(role)[0];
  }

  private checkColumns(): void {
    const seen = new Set<string>();
    for (const { role, name, title } of this.columns) {
      const mayRepeat = role === 'label' && this.holds === 'nodes' && !title.startsWith('~');
      if (role && !mayRepeat && seen.has(role))
        throw new Error(`the header has a second column like ${quote(title)}`);
      if (name !== undefined && seen.has(`.${name}`))
        throw new Error(`the header has ${quote(name)} twice`);
      if (role) seen.add(role);
      if (name !== undefined) seen.add(`.${name}`);
    }
    if (this.flags.one('type') !== undefined) seen.add('label');
    const missing = this.holds === 'edges' && Object.keys(NEEDS).find((role) => !seen.has(role));
    if (missing) throw new Error(`a file of edges needs ${NEEDS[missing]!}`);
  }
}

/** The second of two files that were joined may bring its byte-order mark, which `trim` drops. */
function isSameTitle(cell: string, title: string): boolean {
  return cell.length >= title.length && cell.trim().toLowerCase() === title.toLowerCase();
}

/** In the last row, there may be units beside the sums. */
function isTotals(first: string, others: readonly string[], isLast: boolean): boolean {
  if (!(isLast ? LAST_TOTALS : TOTALS).test(first)) return false;
  const rest = others.join('');
  return !/\p{L}/u.test(rest) || (isLast && TOTALS.test(first) && /\d/.test(rest));
}

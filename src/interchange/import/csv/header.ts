/** What a header says of the rows below it. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { isList, isMap } from '../../../values/value.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { checkLabel, idIn } from '../../records.js';
import type { GraphRecord, Kind } from '../../records.js';
import type { FileFlags } from '../file-flags.js';
import { readerOf } from './cell-types.js';
import type { Conventions } from './cell-types.js';
import { columnsOf, dialectOf } from './columns.js';
import type { Column, Role } from './columns.js';
import type { Row } from './rows.js';

const TOTALS = /^\s*(grand |sub)?(totals?|sum):?\s*$/i;
/**
 * A real name may also begin with "Total" or "Sum", so this is tested only against a file's last
 * row.
 */
const LAST_TOTALS = /^\s*(grand |sub)?(totals?|sum)\b/i;
const NEEDS: Readonly<Record<string, string>> = {
  from: 'a column of starts: ~from, :START_ID or --from',
  to: 'a column of ends: ~to, :END_ID or --to',
  label: 'their type: ~label, :TYPE, --type or --type-column',
};

type CellReader = (cells: readonly string[]) => Value;

export class Header {
  readonly holds: Kind;
  readonly columns: readonly Column[];
  readonly nulls: readonly string[];
  private readonly untitled: readonly number[];
  /** Without the empty titles at its end. */
  private readonly width: number;

  constructor(
    private readonly titles: readonly string[],
    private readonly flags: FileFlags,
  ) {
    this.columns = columnsOf(titles, flags);
    this.nulls = flags.all('null');
    this.holds = (this.one('from') ?? this.one('to')) ? 'edges' : 'nodes';
    this.width = titles.findLastIndex((title) => title !== '') + 1;
    this.untitled = [...titles.keys()].filter((i) => titles[i] === '' && i < this.width);
    this.checkColumns();
  }

  /** Its properties, if nothing says that their case is meant. */
  get plainNames(): string[] {
    const isOpen = dialectOf(this.titles) === 'plain' && !this.flags.one('header-case');
    return isOpen ? this.columns.flatMap(({ name }) => name ?? []) : [];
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

  /** Call once every property has a type. The reader takes rows that are data. */
  readerWith(conventions: Conventions): (row: Row) => GraphRecord {
    const propsOf = this.propertiesReader(conventions);
    const labelReaders = this.all('label').map((column) => this.labelsReader(column, conventions));
    const [id, from, to] = [this.one('id'), this.one('from'), this.one('to')];
    if (this.holds === 'nodes') {
      const given = [
        ...this.flags.all('label'),
        ...this.columns.flatMap(({ label }) => label ?? []),
      ];
      return ({ line, cells }) => {
        const labels = [...given, ...labelReaders.flatMap((read) => read(cells))].map(checkLabel);
        return { kind: 'nodes', line, id: id && idOf(cells, id), labels, props: propsOf(cells) };
      };
    }
    const givenType = this.flags.one('type');
    return ({ line, cells }) => {
      const [label = givenType, second] = labelReaders[0]?.(cells) ?? [];
      if (label === undefined) throw new Error('the edge has no type');
      if (second !== undefined)
        throw new Error(`an edge has one type, not ${quote(label)} and ${quote(second)}`);
      return {
        kind: 'edges',
        line,
        id: id && cells[id.position]!.trim() !== '' ? idOf(cells, id) : undefined,
        from: idOf(cells, from!),
        to: idOf(cells, to!),
        label: checkLabel(label),
        props: propsOf(cells),
      };
    };
  }

  private all(role: Role): Column[] {
    return this.columns.filter((column) => column.role === role);
  }

  private one(role: Role): Column | undefined {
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

  private labelsReader(
    column: Column,
    conventions: Conventions,
  ): (cells: readonly string[]) => readonly string[] {
    const { position, title, type } = column;
    if (type === 'json') {
      const read = this.cellReader(column, 'json', conventions);
      return (cells) => {
        const labels = read(cells) ?? [];
        if (isList(labels) && labels.every((label) => typeof label === 'string')) return labels;
        throw new Error(`${title} is not a list of strings`);
      };
    }
    return (cells) => {
      const cell = cells[position]!;
      if (this.nulls.includes(cell.trim())) return [];
      const names = cell.split(conventions.arrayDelimiter).map((name) => name.trim());
      return names.filter((name) => name !== '');
    };
  }

  private propertiesReader(conventions: Conventions): (cells: readonly string[]) => ValueMap {
    const readers = this.columns.flatMap((column) =>
      column.name === undefined
        ? []
        : [[column.name, this.cellReader(column, column.type!, conventions)] as const],
    );
    const more = this.one('props');
    const readMore = more && this.cellReader(more, 'json', conventions);
    return (cells) => {
      const props = new Map<string, Value>();
      for (const [name, read] of readers) {
        const value = read(cells);
        if (value !== null) props.set(name, value);
      }
      const others = readMore?.(cells) ?? null;
      if (others === null) return props;
      if (!isMap(others)) throw new Error('~props is not a JSON object');
      for (const [name, value] of others) {
        if (props.has(name)) throw new Error(`${quote(name)} is both in its column and in ~props`);
        props.set(name, value);
      }
      return props;
    };
  }

  private cellReader(
    { position, title }: Column,
    type: string,
    conventions: Conventions,
  ): CellReader {
    const read = readerOf(type, conventions);
    const { nulls } = this;
    return (cells) => {
      const text = cells[position]!;
      try {
        return nulls.length > 0 && nulls.includes(text.trim()) ? null : read(text);
      } catch (cause) {
        throw new Error(
          `${quote(text)} in the column ${quote(title)} ${(cause as Error).message}`,
          { cause },
        );
      }
    };
  }
}

function idOf(cells: readonly string[], { position, title, space }: Column): string {
  const id = cells[position]!.trim();
  if (id === '') throw new Error(`${title} is empty`);
  return idIn(space, id);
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

/** What a header row says of the rows below it. Faults are thrown as bare reasons. */
import { quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Value, ValueMap } from '../../values/value.js';
import { CELL_TYPES } from './cell-types.js';
import type { CellType } from './cell-types.js';
import type { Row } from './csv.js';
import type { GraphRecord } from './records.js';

const SYSTEM_COLUMNS = ['~id', '~label', '~from', '~to'];
const TOTALS_ROW = /^(grand |sub)?totals?:?$/i;

interface PropertyColumn {
  readonly position: number;
  readonly title: string;
  readonly read: CellType;
}

export class Header {
  readonly holds: GraphRecord['kind'];
  private readonly system = new Map<string, number>();
  private readonly properties = new Map<string, PropertyColumn>();
  private readonly titles: readonly string[];

  constructor(cells: readonly string[]) {
    this.titles = cells.map((cell) => cell.trim());
    checkIsHeader(this.titles);
    this.titles.forEach((title, position) => {
      if (title.startsWith('~')) this.addSystemColumn(title, position);
      else if (title !== '') this.addProperty(title, position);
    });
    this.holds = this.system.has('~from') || this.system.has('~to') ? 'edges' : 'nodes';
    const needed = this.holds === 'edges' ? ['~from', '~to', '~label'] : ['~id'];
    const missing = needed.find((name) => !this.system.has(name));
    if (missing) throw new Error(`a file of ${this.holds} needs a ${missing} column`);
  }

  recordOf({ line, cells }: Row): GraphRecord {
    this.checkShape(cells);
    const props = this.propertiesOf(cells);
    const optional = (name: string): string => cells[this.system.get(name) ?? -1]?.trim() ?? '';
    const required = (name: string): string => {
      const text = optional(name);
      if (text === '') throw new Error(`${name} is empty`);
      return text;
    };
    if (this.holds === 'nodes') {
      const names = optional('~label').split(';');
      const labels = names.map((name) => checkLabel(name.trim())).filter((name) => name !== '');
      const id = required('~id');
      if (TOTALS_ROW.test(id) && labels.length === 0) {
        throw new Error('this looks like a row of totals. Remove it, or give it a ~label');
      }
      return { kind: 'nodes', line, id, labels, props };
    }
    const label = checkLabel(required('~label'));
    if (label.includes(';')) throw new Error(`an edge has one label, not ${quote(label)}`);
    const [from, to] = [required('~from'), required('~to')];
    return { kind: 'edges', line, id: optional('~id') || undefined, from, to, label, props };
  }

  private addSystemColumn(title: string, position: number): void {
    const name = title.toLowerCase();
    if (!SYSTEM_COLUMNS.includes(name)) {
      throw new Error(`the column ${quote(title)} is none of ${SYSTEM_COLUMNS.join(', ')}`);
    }
    if (this.system.has(name)) throw new Error(`the header has ${name} twice`);
    this.system.set(name, position);
  }

  private addProperty(title: string, position: number): void {
    const colon = title.lastIndexOf(':');
    const name = colon < 0 ? title : title.slice(0, colon).trim();
    const type = colon < 0 ? 'string' : title.slice(colon + 1).trim();
    const read = CELL_TYPES.get(type.toLowerCase());
    if (!read) {
      const types = [...CELL_TYPES.keys()].join(', ');
      throw new Error(`the type of the column ${quote(title)} is none of ${types}`);
    }
    if (name === '') throw new Error(`the column ${quote(title)} has no name`);
    if (this.properties.has(name)) throw new Error(`the header has ${quote(name)} twice`);
    this.properties.set(name, { position, title, read });
  }

  private checkShape(cells: readonly string[]): void {
    const { titles } = this;
    if (cells.length !== titles.length) {
      throw new Error(`the header has ${titles.length} cells, and this row has ${cells.length}`);
    }
    const untitled = titles.findIndex((title, i) => title === '' && cells[i]!.trim() !== '');
    if (untitled >= 0) throw new Error(`column ${untitled + 1} has a value, and no header`);
    for (const [name, position] of this.system) {
      const cell = cells[position]!;
      if (cell.includes('~') && cell.trim().toLowerCase() === name)
        throw new Error('the header is repeated');
    }
  }

  private propertiesOf(cells: readonly string[]): ValueMap {
    const props = new Map<string, Value>();
    for (const [name, { position, title, read }] of this.properties) {
      const text = cells[position]!;
      try {
        const value = read(text);
        if (value !== null) props.set(name, value);
      } catch (cause) {
        const reason = `${quote(text)} in the column ${quote(title)} ${(cause as Error).message}`;
        throw new Error(reason, { cause });
      }
    }
    return props;
  }
}

function checkIsHeader(titles: readonly string[]): void {
  for (const title of titles) {
    const separator = /~\w+\s*([;\t|])|([;\t|])\s*~\w/.exec(title)?.slice(1).join('');
    if (separator) throw new Error(`cells are separated by ${quote(separator)}, not by commas`);
  }
  if (titles.some((title) => title.startsWith('~'))) return;
  const found = quote(titles.join());
  throw new Error(`the first row must be a header with ~id, or ~from and ~to, but is ${found}`);
}

function checkLabel(label: string): string {
  if (label.length <= LIMITS.nameLength) return label;
  throw new Error(`the label ${quote(label)} is longer than ${LIMITS.nameLength} characters`);
}

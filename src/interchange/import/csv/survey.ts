/** What only a whole column shows: the type of one that declares none, and the file's decimal mark. */
import { quote } from '../../../base/errors.js';
import { integer } from '../../../values/value.js';
import { faultAt } from '../../text.js';
import type { Column } from './columns.js';
import { isExactFloat, NO_VALUE, plainNumber } from './numbers.js';
import type { NumberStyle } from './numbers.js';

const MARKS = ['point', 'comma'] as const;
type Mark = (typeof MARKS)[number];
const SIGNS = { point: '.', comma: ',' };

/** No sign or zero that a number would lose. `12e3` is more likely a code. */
const INTEGER = /^(0|-?[1-9]\d{0,18})$/;
const FLOAT = /^-?(?:0|[1-9]\d*)(?:\.(\d+)(e[+-]?\d+)?|(e[+-]\d+))?$/i;

interface Example {
  readonly text: string;
  readonly line: number;
  readonly column: Column;
}

/** Whether all of a column's cells are numbers of one type that lose nothing. */
class Fit {
  isInteger = true;
  private isExact = true;
  private readonly fractionLengths = new Set<number>();
  private hasPadding = false;

  /** `1.10` beside `1.9` is a version. Beside `1.90` it is a price. */
  get isFloat(): boolean {
    return this.isExact && !(this.hasPadding && this.fractionLengths.size > 1);
  }

  add(plain: string | undefined): void {
    const match = FLOAT.exec(plain ?? '');
    this.isInteger &&= INTEGER.test(plain ?? '') && integer(BigInt(plain!)) !== undefined;
    this.isExact &&= match !== null && isExactFloat(plain!);
    const [, fraction, exponent] = match ?? [];
    if (!this.isExact || fraction === undefined || exponent) return;
    this.fractionLengths.add(fraction.length);
    this.hasPadding ||= fraction.length > 1 && fraction.endsWith('0');
  }
}

export class ColumnSurvey {
  /** A cell that is a number only with that mark. */
  readonly proofs: Partial<Record<Mark, Example>> = {};
  /** A cell that has that sign. */
  readonly uses: Partial<Record<Mark, Example>> = {};
  /** A cell whose digits are grouped by spaces or apostrophes. */
  spaced: Example | undefined;
  /** A cell such as `N/A`. */
  gap: Example | undefined;
  private isEmpty = true;
  private isBoolean = true;
  private looksNumeric = true;
  private readonly fits = { point: new Fit(), comma: new Fit() };

  constructor(
    readonly column: Column,
    private readonly allowsGroups: boolean,
  ) {}

  get isNumeric(): boolean {
    return this.looksNumeric || this.column.type !== undefined;
  }

  /** Does what `add` would for a few plain digits, which fit every type of number. */
  addNatural(): void {
    this.isEmpty = this.isBoolean = false;
  }

  add(text: string, line: number): void {
    if (NO_VALUE.test(text)) return void (this.gap ??= { text, line, column: this.column });
    this.isEmpty = false;
    this.isBoolean &&= /^(true|false)$/i.test(text);
    if (!this.isNumeric) return;
    const possible = MARKS.filter((mark) => plainNumber(text, { mark, allowsGroups: true }));
    if (possible.length === 0) this.looksNumeric = false;
    const example = { text, line, column: this.column };
    if (possible.length > 0 && /[\s']/.test(text)) this.spaced ??= example;
    if (possible.length === 1) this.proofs[possible[0]!] ??= example;
    for (const mark of possible.length > 0 ? MARKS : []) {
      if (text.includes(SIGNS[mark])) this.uses[mark] ??= example;
      if (!this.column.type)
        this.fits[mark].add(plainNumber(text, { mark, allowsGroups: this.allowsGroups }));
    }
  }

  /** It throws if the type depends on whether a word means no value. */
  typeIn(path: string, mark: Mark): string {
    const type = this.typeOfValues(mark);
    if (!this.gap || type === 'string') return type;
    const { text, line, column } = this.gap;
    const advice = `Pass --null ${quote(text)}, or --column ${quote(`${column.name!}:string`)}`;
    const reason = `${quote(text)} in the column ${quote(column.title)} may mean no value`;
    throw faultAt(path, line, `${reason}. ${advice}`);
  }

  private typeOfValues(mark: Mark): string {
    if (this.isEmpty) return 'string';
    if (this.isBoolean) return 'boolean';
    if (!this.looksNumeric) return 'string';
    return this.fits[mark].isInteger ? 'long' : this.fits[mark].isFloat ? 'double' : 'string';
  }
}

/** The decimal mark of a file for which no flag names one. It throws rather than guess. */
export function styleOf(
  path: string,
  surveys: readonly ColumnSurvey[],
  delimiter: string,
): NumberStyle {
  const numeric = surveys.filter(({ isNumeric }) => isNumeric);
  const isProved = (mark: Mark): boolean => numeric.some(({ proofs }) => proofs[mark]);
  const mark = delimiter !== ',' && isProved('comma') && !isProved('point') ? 'comma' : 'point';
  // Where commas do not separate cells, a point may as well group digits.
  const isOpen = delimiter !== ',' && !isProved('point') && !isProved('comma');
  const doubts = numeric.flatMap(({ column, uses, spaced }) => [
    column.type ? undefined : spaced,
    isOpen ? uses.point : undefined,
    // A declared column's rows are refused one by one.
    isOpen || !column.type ? uses[mark === 'point' ? 'comma' : 'point'] : undefined,
  ]);
  const doubt = doubts.find((example) => example !== undefined);
  if (!doubt) return { mark, allowsGroups: false };
  const { text, line, column } = doubt;
  const asText = column.type ? '' : `, or --column ${quote(`${column.name!}:string`)}`;
  const reason = `${quote(text)} in the column ${quote(column.title)} can be read in more than one way`;
  throw faultAt(path, line, `${reason}. Pass --decimal point or --decimal comma${asText}`);
}

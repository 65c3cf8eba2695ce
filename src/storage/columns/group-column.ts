/** One property of all the records of a group, laid out by ID, so that reading it is one step. */
import { float, WholeFloat } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { weighValue } from '../cells/cell.js';
import { columnTypeOf } from './column.js';
import type { SharedDictionary } from './shared-dictionary.js';

/** An ID is `unknown` if it has no record, or one whose value may be too large for the columns. */
export const PRESENCE = { present: 0, absent: 1, unknown: 2 } as const;

const COLUMN_BYTES = 600;

/** `coded` numbers are positions in the shared dictionary, and `general` ones in a list of its own. */
export type DenseType = 'integer' | 'float' | 'coded' | 'general';

/** Null stands for a record without the property, and undefined for an unknown one. */
type DenseValues = readonly (Value | undefined)[];

export class GroupColumn {
  readonly type: DenseType;
  readonly numbers: Uint16Array | Int32Array | Float64Array;
  readonly entries: readonly Value[];
  /** Undefined if every ID has a value. */
  readonly presence: Uint8Array | undefined;
  /** No record of the group has a number outside these bounds. */
  readonly least: number;
  readonly greatest: number;
  /** It includes what the column has added to the dictionary. */
  readonly weight: number;

  /** With `isComplete`, every ID that is unknown has no record. */
  constructor(
    values: DenseValues,
    isComplete: boolean,
    readonly dictionary: SharedDictionary,
  ) {
    let weight = COLUMN_BYTES - dictionary.weight;
    const numbers = new Float64Array(values.length);
    const type = (this.type = encode(values, numbers, dictionary));
    const isNumeric = type === 'integer' || type === 'float';
    const [least, greatest] = isNumeric ? boundsOf(values, numbers) : [Infinity, -Infinity];
    const isBounded = isComplete && type !== 'general';
    this.least = isBounded ? least : -Infinity;
    this.greatest = isBounded ? greatest : Infinity;
    this.numbers = type === 'float' ? numbers : narrowed(numbers, least, greatest);
    this.presence = presenceOf(values);
    this.entries = type === 'general' ? values.map((value) => value ?? null) : dictionary.entries;
    if (type === 'general') for (const value of this.entries) weight += 8 + weighValue(value);
    this.weight =
      weight + dictionary.weight + this.numbers.byteLength + (this.presence?.length ?? 0);
  }

  /** Undefined if the ID is unknown. */
  at(offset: number): Value | undefined {
    const presence = this.presence === undefined ? PRESENCE.present : this.presence[offset];
    if (presence !== PRESENCE.present) return presence === PRESENCE.absent ? null : undefined;
    const number = this.numbers[offset]!;
    if (this.type === 'integer') return number;
    return this.type === 'float' ? float(number) : this.entries[number];
  }
}

/** Fills in the numbers, and gives their type. */
function encode(
  values: DenseValues,
  numbers: Float64Array,
  dictionary: SharedDictionary,
): DenseType {
  let type: DenseType | undefined;
  for (let i = 0; i < values.length && type !== 'general'; i++) {
    const value = values[i];
    if (value === undefined || value === null) continue;
    const own = columnTypeOf(value);
    if (own === 'integer' || own === 'float') {
      numbers[i] = value instanceof WholeFloat ? value.value : (value as number);
      type = (type ?? own) === own ? own : 'general';
    } else {
      numbers[i] = (type ?? 'coded') === 'coded' ? dictionary.codeOf(value) : -1;
      type = numbers[i]! < 0 ? 'general' : 'coded';
    }
  }
  if (type === 'general') for (let i = 0; i < values.length; i++) numbers[i] = i;
  return type ?? 'coded';
}

/** NaN is left out, since it meets no bound. */
function boundsOf(values: DenseValues, numbers: Float64Array): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] === null || values[i] === undefined) continue;
    if (numbers[i]! < least) least = numbers[i]!;
    if (numbers[i]! > greatest) greatest = numbers[i]!;
  }
  return [least, greatest];
}

function narrowed(numbers: Float64Array, least: number, greatest: number): GroupColumn['numbers'] {
  if (least >= 0 && greatest < 2 ** 16) return new Uint16Array(numbers);
  return least >= -(2 ** 31) && greatest < 2 ** 31 ? new Int32Array(numbers) : numbers;
}

function presenceOf(values: DenseValues): Uint8Array | undefined {
  let presence: Uint8Array | undefined;
  for (let i = 0; i < values.length; i++) {
    if (values[i] !== null && values[i] !== undefined) continue;
    presence ??= new Uint8Array(values.length);
    presence[i] = values[i] === null ? PRESENCE.absent : PRESENCE.unknown;
  }
  return presence;
}

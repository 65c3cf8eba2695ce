import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { boundsOf } from '../encoding.js';
import type { Numbers } from '../encoding.js';

const RADIX = 2048;

/**
 * The rows in order of some columns of whole numbers from 0 up, of which the first counts most. Equal
 * rows keep their order. It is a radix sort from the least digit, and yields after each pass.
 */
export function* sortRows(columns: readonly Numbers[]): Task<Int32Array> {
  const size = columns[0]!.length;
  let [rows, spare] = [new Int32Array(size), new Int32Array(size)];
  for (let row = 0; row < size; row++) rows[row] = row;
  const digits = new Uint16Array(size);
  for (const column of columns.toReversed()) {
    const [least, most] = boundsOf(column);
    for (let unit = 1; unit <= most - least; unit *= RADIX) {
      takeDigits(column, least, unit, digits);
      distribute(rows, digits, spare);
      [rows, spare] = [spare, rows];
      chargeSteps(size >> 6);
      yield;
    }
  }
  return rows;
}

/** A shift would lose the bits above 32, while scaling by a power of two is exact. */
function takeDigits(column: Numbers, least: number, unit: number, digits: Uint16Array): void {
  const scale = 1 / unit;
  for (let row = 0; row < column.length; row++) {
    digits[row] = ((column[row]! - least) * scale) & (RADIX - 1);
  }
}

function distribute(rows: Int32Array, digits: Uint16Array, sorted: Int32Array): void {
  const places = new Int32Array(RADIX + 1);
  for (const digit of digits) places[digit + 1]!++;
  for (let digit = 1; digit < RADIX; digit++) places[digit]! += places[digit - 1]!;
  for (const row of rows) sorted[places[digits[row]!]!++] = row;
}

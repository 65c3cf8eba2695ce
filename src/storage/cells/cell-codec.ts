/** The cells that are stored each under its own key, as msgpack `[form, ...fields]`. */
import { chargeSteps } from '../../base/pacer.js';
import { decodeValue, encodeValue } from '../../values/binary.js';
import { Bytes } from '../../values/bytes.js';
import type { Value, ValueList } from '../../values/value.js';
import { StoreDamagedError } from '../blocks/errors.js';
import { Schema } from '../graph/schema.js';
import { Bitmap, ByteCell, Page } from './cell.js';
import type { Cell, CellReader } from './cell.js';

/** Forms 1 and 2 were the nodes and edges of format 1. */
export const FORM = { value: 0, page: 3, schema: 4, vector: 5, bitmap: 6, bytes: 7 } as const;

/** A cell that another refers to is not there. Unlike a bad checksum, that may be so in every copy. */
export class MissingCellError extends StoreDamagedError {}

/** The error for such a cell, of which the store is told. */
export function missingCell(cells: CellReader, fault: string): MissingCellError {
  const error = new MissingCellError(fault);
  cells.reportDamage?.(error);
  return error;
}

export function encodeCell(cell: Cell): Buffer {
  const bytes = encodeValue(toFields(cell));
  chargeSteps(bytes.length >> 6);
  return bytes;
}

export function decodeCell(bytes: Buffer): Cell {
  chargeSteps(bytes.length >> 5);
  const [form, ...fields] = decodeValue(bytes) as ValueList;
  switch (form) {
    case FORM.page:
      return new Page(...(fields as ConstructorParameters<typeof Page>));
    case FORM.schema:
      return Schema.fromValue(fields);
    case FORM.vector: {
      const floats = Buffer.from((fields[0] as Bytes).latin1, 'latin1');
      return new Float32Array(new Uint8Array(floats).buffer);
    }
    case FORM.bitmap:
      return new Bitmap(fields as number[]);
    case FORM.bytes:
      return new ByteCell(Buffer.from((fields[0] as Bytes).latin1, 'latin1'), fields[1] as number);
    default:
      return fields[0]!;
  }
}

function toFields(cell: Cell): Value {
  if (cell instanceof Page) return [FORM.page, cell.parts, cell.children, cell.size, cell.lastPage];
  if (cell instanceof Schema) return [FORM.schema, ...cell.toValue()];
  if (cell instanceof Float32Array)
    return [FORM.vector, new Bytes(Buffer.from(cell.buffer).toString('latin1'))];
  if (cell instanceof Bitmap) return [FORM.bitmap, ...cell.words];
  if (cell instanceof ByteCell)
    return [FORM.bytes, new Bytes(cell.bytes.toString('latin1')), cell.decodedBytes];
  return [FORM.value, cell as Value];
}

/** A cell on disk: `CRC-32C | msgpack [form, ...fields]`. The CRC covers the key too. */
import { crc32c } from '@node-rs/crc32';
import { GraphDbError } from '../../base/errors.js';
import { interned } from '../../base/interning.js';
import { chargeSteps } from '../../base/pacer.js';
import { decodeValue, encodeValue } from '../../values/binary.js';
import { Bytes } from '../../values/bytes.js';
import { CompactMap } from '../../values/compact-map.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { Page } from './cell.js';
import type { Cell, CellReader } from './cell.js';
import { Schema } from '../graph/schema.js';

const FORM = { value: 0, node: 1, edge: 2, page: 3, schema: 4, vector: 5 } as const;
const CRC_BYTES = 4;

/** What was read from the store is not what was written to it. */
export class StoreDamagedError extends GraphDbError {
  constructor(readonly fault: string) {
    super('StorageError', `The store is damaged: ${fault}.`);
  }
}

/** A cell that another refers to is not there. Unlike a bad checksum, that may be so in every copy. */
export class MissingCellError extends StoreDamagedError {}

/** The error for such a cell, of which the store is told. */
export function missingCell(cells: CellReader, fault: string): MissingCellError {
  const error = new MissingCellError(fault);
  cells.reportDamage?.(error);
  return error;
}

export function encodeCell(key: Buffer, cell: Cell): Buffer {
  const body = encodeValue(toFields(cell));
  const bytes = Buffer.allocUnsafe(CRC_BYTES + body.length);
  bytes.writeUInt32BE(crc32c(body, crc32c(key)));
  bytes.set(body, CRC_BYTES);
  return bytes;
}

export function verifyCell(key: Buffer, bytes: Buffer): void {
  const body = bytes.subarray(CRC_BYTES);
  if (body.length === 0 || bytes.readUInt32BE() !== crc32c(body, crc32c(key))) {
    throw new StoreDamagedError(`the record with key ${key.toString('hex')} fails its checksum`);
  }
}

export function decodeCell(key: Buffer, bytes: Buffer): Cell {
  chargeSteps(bytes.length >> 5);
  verifyCell(key, bytes);
  const [form, ...fields] = decodeValue(bytes.subarray(CRC_BYTES)) as ValueList;
  switch (form) {
    case FORM.node: {
      const [id, labels, props] = fields as [number, string[], ValueMap];
      return new Node(id, labels.map(interned), withSharedKeys(props));
    }
    case FORM.edge: {
      const [id, from, to, type, props] = fields as [number, number, number, string, ValueMap];
      return new Edge(id, from, to, interned(type), withSharedKeys(props));
    }
    case FORM.page:
      return new Page(...(fields as ConstructorParameters<typeof Page>));
    case FORM.schema:
      return Schema.fromValue(fields);
    case FORM.vector: {
      const floats = Buffer.from((fields[0] as Bytes).latin1, 'latin1');
      return new Float32Array(new Uint8Array(floats).buffer);
    }
    default:
      return fields[0]!;
  }
}

function withSharedKeys(props: ValueMap): ValueMap {
  return props.size === 0 ? EMPTY_MAP : CompactMap.from(props);
}

function toFields(cell: Cell): Value {
  if (cell instanceof Node) return [FORM.node, cell.id, cell.labels, cell.props];
  if (cell instanceof Edge) return [FORM.edge, cell.id, cell.from, cell.to, cell.type, cell.props];
  if (cell instanceof Page)
    return [FORM.page, cell.parts, cell.children, cell.size, cell.lastPage, cell.labels];
  if (cell instanceof Schema) return [FORM.schema, ...cell.toValue()];
  if (cell instanceof Float32Array)
    return [FORM.vector, new Bytes(Buffer.from(cell.buffer).toString('latin1'))];
  return [FORM.value, cell];
}

/** Reads a node or an edge from its cell, which is the record itself or a chunk that has its row. */
import { Edge, EdgeRef } from '../../values/value.js';
import type { Node, Value, ValueMap } from '../../values/value.js';
import type { CellReader } from '../cells/cell.js';
import { missingCell } from '../cells/cell-codec.js';
import { edgeKey, idOf, kindOf, largeRecordKey } from '../cells/keys.js';
import { RecordChunk } from '../columns/record-chunk.js';

type RecordCell = Node | Edge | RecordChunk | undefined;

export function readRecord(cells: CellReader, key: number): Node | Edge | undefined {
  const cell = cells.get(key) as RecordCell;
  if (!(cell instanceof RecordChunk)) return cell;
  const row = cell.rowOf(idOf(key));
  const isPartial = cell.shapeAt(row).state === 'partial';
  return cell.recordAt(row, isPartial ? largeProperties(cells, key) : undefined);
}

/** Null if the record lacks the property, and undefined if there is no such record. */
export function readProperty(cells: CellReader, key: number, name: string): Value | undefined {
  const cell = cells.get(key) as RecordCell;
  if (!(cell instanceof RecordChunk)) return cell && (cell.props.get(name) ?? null);
  const row = cell.rowOf(idOf(key));
  const value = cell.valueAt(row, name);
  if (value !== undefined || cell.shapeAt(row).state !== 'partial') return value ?? null;
  return largeProperties(cells, key).get(name) ?? null;
}

/** An edge's type is its one label. Undefined if there is no such record. */
export function readLabels(cells: CellReader, key: number): readonly string[] | undefined {
  const cell = cells.get(key) as RecordCell;
  if (cell instanceof RecordChunk) return cell.shapeAt(cell.rowOf(idOf(key))).labels;
  return cell instanceof Edge ? [cell.type] : cell?.labels;
}

/** The edge must exist. */
export function readEdgeRef(cells: CellReader, id: number): EdgeRef {
  const cell = cells.get(edgeKey(id)) as Edge | RecordChunk | undefined;
  if (!cell) throw missingCell(cells, `edge ${id} is missing`);
  if (cell instanceof Edge) return new EdgeRef(id, cell.from, cell.to, cell.type);
  const row = cell.rowOf(id);
  return new EdgeRef(id, cell.sources[row]!, cell.targets[row]!, cell.shapeAt(row).labels[0]!);
}

/** The cell is a matter of layout, so it does not count as read. The record's own key does. */
function largeProperties(cells: CellReader, key: number): ValueMap {
  const props = (cells.watcher?.unwatched ?? cells).get(largeRecordKey(key));
  if (props) return props as ValueMap;
  throw missingCell(cells, `the properties of ${kindOf(key)} ${idOf(key)} are missing`);
}

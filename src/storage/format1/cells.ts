/**
 * Format 1 kept one LevelDB value for each node, edge and page. This folder converts its stores and
 * backups, and writes its snapshots. A value was `CRC-32C of key and body | msgpack [form, ...fields]`.
 */
import { decodeValue } from '../../values/binary.js';
import { Edge, Node } from '../../values/value.js';
import type { ValueList, ValueMap } from '../../values/value.js';
import { unsealed } from '../blocks/level-keys.js';
import type { LevelEntry } from '../blocks/shard.js';
import type { Cell } from '../cells/cell.js';
import { decodeCell } from '../cells/cell-codec.js';

/** The other forms are those of format 2. */
export const RECORD_FORM = { n: 1, e: 2 } as const;
/** The keys of the paged sets that format 2 has in other forms: IDs, labels, types and adjacency. */
export const DERIVED_LETTERS = 'NEltoi';

export function letterOf(key: Buffer): string {
  return String.fromCharCode(key[0]!);
}

export function decodeFormat1Cell(entry: LevelEntry): Cell {
  const body = unsealed(entry);
  const letter = letterOf(entry[0]);
  if (!(letter in RECORD_FORM)) return decodeCell(body);
  const [, ...fields] = decodeValue(body) as ValueList;
  return letter === 'n'
    ? new Node(...(fields as [number, string[], ValueMap]))
    : new Edge(...(fields as [number, number, number, string, ValueMap]));
}

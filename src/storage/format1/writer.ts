/** Gives a state as the cells of format 1, for a member of that release which must be refilled. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Series } from '../../base/task.js';
import { encodeValue } from '../../values/binary.js';
import { Node } from '../../values/value.js';
import type { Edge, Value } from '../../values/value.js';
import { sealed } from '../blocks/level-keys.js';
import type { LevelEntry } from '../blocks/shard.js';
import { encodeCell, FORM } from '../cells/cell-codec.js';
import * as keys from '../cells/keys.js';
import { contentsOf } from '../disk/contents.js';
import type { FlushedState } from '../disk/flushed-state.js';
import { GraphReader } from '../graph/graph-reader.js';
import { IdCursor } from '../graph/id-set.js';
import { fitsFormat1 } from '../graph/schema.js';
import { DERIVED_LETTERS, RECORD_FORM } from './cells.js';
import { searchIndexesInFormat1 } from './search-indexes.js';

/** Format 1 has no bitmaps, sizes of sets, large records, segments or format. Its schema is made anew. */
const OMITTED_LETTERS = `${DERIVED_LETTERS}BSbFyzs`;
const PAGE_ENTRIES = 128;

type Tuple = readonly number[];

/** A page that has been written, and the least entry below it. */
interface Child {
  readonly low: Tuple;
  readonly number: number;
}

/** Throws if the state has an index or a constraint that a program of format 1 would misread. */
export function checkFitsFormat1(state: FlushedState): void {
  const stranger = new GraphReader(state).schema.all.find((index) => !fitsFormat1(index));
  if (!stranger) return;
  throw new GraphDbError(
    'BadRequest',
    `Format 1 cannot hold the index or constraint ${quote(stranger.name)}. Ask for format 2, as this version does.`,
  );
}

/** They are in no order, except that tokens come before records. */
export function* format1Entries(state: FlushedState): Series<LevelEntry> {
  const graph = new GraphReader(state);
  for (const content of contentsOf(state)) {
    if (content.kind === 'record') yield* recordEntries(graph, content.record);
    else if (content.kind === 'run' || OMITTED_LETTERS.includes(content.key.charAt(0))) yield;
    else yield sealed(Buffer.from(content.key, 'latin1'), state.root.bytesOf(content.ref));
  }
  for (const [key, cell] of (yield* searchIndexesInFormat1(state)).changes.cells)
    if (cell !== null) yield sealed(Buffer.from(key as string, 'latin1'), encodeCell(cell));
  const sets = [keys.ALL_NODES, keys.ALL_EDGES];
  for (let token = graph.lastUsed('token'); token > 0; token--) {
    sets.push(keys.nodesWithLabel(token), keys.edgesOfType(token));
  }
  for (const set of sets) {
    const ids = new IdCursor(state, set);
    yield* setEntries(set.groups.root, () => ids.next() && [ids.id], null);
  }
}

function* recordEntries(graph: GraphReader, record: Node | Edge): Series<LevelEntry> {
  const { id, props } = record;
  const idPart = keys.numberPart(id);
  if (!(record instanceof Node)) {
    return yield entry(`e${idPart}`, [
      RECORD_FORM.e,
      id,
      record.from,
      record.to,
      record.type,
      props,
    ]);
  }
  yield entry(`n${idPart}`, [RECORD_FORM.n, id, record.labels, props]);
  const labels = record.labels.map((label) => graph.tokenOf(label)!);
  for (const direction of keys.SIDES.both) {
    const edges = graph.edgesOf(id, direction);
    const next = (): Tuple | false => edges.next() && [edges.token, edges.neighbour, edges.id];
    yield* setEntries(direction.charAt(0) + idPart, next, labels);
  }
}

/** Builds a paged set from the bottom up. The root of a node's edges repeats its label tokens. */
function* setEntries(
  root: string,
  next: () => Tuple | false,
  labels: readonly number[] | null,
): Series<LevelEntry> {
  let [size, lastPage] = [0, 0];
  const page = (parts: Tuple, children: Tuple | null): LevelEntry =>
    entry(root + keys.numberPart(++lastPage), [FORM.page, parts, children, 0, 0, null]);
  const fieldsOf = (children: readonly Child[]): [Tuple, Tuple] => [
    children.slice(1).flatMap(({ low }) => low),
    children.map(({ number }) => number),
  ];

  const leaf: Tuple[] = [];
  let level: Child[] = [];
  for (let tuple = next(); tuple; size++) {
    leaf.push(tuple);
    tuple = next();
    if (tuple ? leaf.length < PAGE_ENTRIES : level.length === 0) continue;
    level.push({ low: leaf[0]!, number: lastPage + 1 });
    yield page(leaf.splice(0).flat(), null);
  }
  while (level.length > PAGE_ENTRIES) {
    const parents: Child[] = [];
    for (let start = 0; start < level.length; start += PAGE_ENTRIES) {
      yield page(...fieldsOf(level.slice(start, start + PAGE_ENTRIES)));
      parents.push({ low: level[start]!.low, number: lastPage });
    }
    level = parents;
  }
  const fields = level.length === 0 ? [leaf.flat(), null] : fieldsOf(level);
  if (size > 0) yield entry(root, [FORM.page, ...fields, size, lastPage, labels]);
}

function entry(key: string, fields: Value): LevelEntry {
  return sealed(Buffer.from(key, 'latin1'), encodeValue(fields));
}

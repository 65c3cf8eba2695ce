import { messageOf, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { IdMap } from '../../interchange/id-map.js';
import {
  ANY_SPACE,
  checkRecord,
  describeId,
  describeTotals,
  KINDS,
} from '../../interchange/records.js';
import type {
  FileId,
  GraphFile,
  GraphRecord,
  IndexRecord,
  Kind,
  Totals,
} from '../../interchange/records.js';
import { SLICE_STEPS, stepsOf } from '../../values/slicing.js';
import type { Value } from '../../values/value.js';
import type { Outcome } from './outcome.js';

export interface Checked {
  readonly totals: Totals;
  readonly indexes: (readonly [GraphFile, IndexRecord])[];
}

/** Where each ID was met, as its line times the count of files, plus the file's number. Nodes and edges may share an ID. */
type Places = Record<Kind, IdMap>;

/** One reading of one file. All nodes come before all edges. */
export interface Pass {
  readonly file: GraphFile;
  readonly kind: Kind;
  /** Tells its rows from all others', by their count from 1. */
  readonly placeOf: (ordinal: number) => FileId;
}

export function passesOver(files: readonly GraphFile[]): Pass[] {
  return KINDS.flatMap((kind) =>
    files.flatMap((file, number) => {
      const space = `${kind} ${number}`;
      const placeOf = (key: number): FileId => ({ space, key });
      return file.kinds.includes(kind) ? [{ file, kind, placeOf }] : [];
    }),
  );
}

/** The first pass, which writes nothing. */
export async function checkFiles(
  files: readonly GraphFile[],
  outcome: Outcome,
  signal: AbortSignal,
): Promise<Checked> {
  const checked: Checked = { totals: { nodes: 0, edges: 0 }, indexes: [] };
  const { totals, indexes } = checked;
  const places: Places = { nodes: new IdMap(), edges: new IdMap() };
  try {
    for (const { file, kind, placeOf } of passesOver(files)) {
      const number = files.indexOf(file);
      let ordinal = 0;
      for await (const entries of file.entries(kind)) {
        signal.throwIfAborted();
        for (const entry of entries) {
          ordinal++;
          if (entry.kind === 'bad') outcome.skip(file, entry.line, entry.reason);
          else if (entry.kind === 'index') indexes.push([file, entry]);
          else {
            const fault = faultIn(entry, places, files);
            if (fault) outcome.skip(file, entry.line, fault, placeOf(ordinal));
            else {
              totals[kind]++;
              notePlace(entry, places[kind], entry.line * files.length + number);
            }
          }
        }
        if (indexes.length > LIMITS.indexes + LIMITS.typedConstraints)
          throw new Error(
            `The files have over ${LIMITS.indexes + LIMITS.typedConstraints} indexes and constraints.`,
          );
        await Promise.all([places[kind].keepInBounds(), outcome.keepInBounds()]);
        outcome.progress.update(() => `Checking: ${describeTotals(totals)} so far`);
      }
    }
    if (files.length > 0) outcome.progress.announce(`Checked ${describeTotals(totals)}.`);
    return checked;
  } finally {
    await Promise.all([places.nodes.close(), places.edges.close()]);
  }
}

function notePlace(record: GraphRecord, places: IdMap, place: number): void {
  if (record.id) places.set(record.id, place);
  if (record.kind === 'nodes' && record.bareId) places.set(record.bareId, place);
}

function faultIn(record: GraphRecord, places: Places, files: readonly GraphFile[]): string | false {
  const fault =
    record.kind === 'nodes'
      ? faultInId(record.bareId, places.nodes, files) || faultInId(record.id, places.nodes, files)
      : faultInId(record.id, places.edges, files) ||
        faultInEnd('from', record.from, places.nodes) ||
        faultInEnd('to', record.to, places.nodes);
  return fault || (isLarge(record.values) && faultInSize(record));
}

function faultInId(
  id: FileId | undefined,
  places: IdMap,
  files: readonly GraphFile[],
): string | false {
  const earlier = id && places.get(id);
  if (earlier === undefined) return false;
  const [number, line] = [earlier % files.length, Math.floor(earlier / files.length)];
  return `the ID ${describeId(id!)} is already used in ${files[number]!.path}, line ${line}`;
}

function faultInEnd(side: 'from' | 'to', id: FileId, nodes: IdMap): string | false {
  if (nodes.get(id) !== undefined) return false;
  const { space, key } = id;
  return space !== '' && nodes.get({ space: ANY_SPACE, key }) !== undefined
    ? `the edge must go ${side} a ${quote(space)}, and the node ${quote(String(key))} is of another type`
    : `the edge goes ${side} ${describeId(id)}, and no node in these files has that ID. To make such nodes, pass --missing-nodes create`;
}

function isLarge(values: readonly Value[]): boolean {
  let steps = 0;
  for (const value of values) steps += stepsOf(value);
  return steps > SLICE_STEPS;
}

function faultInSize(record: GraphRecord): string | false {
  try {
    checkRecord(record);
    return false;
  } catch (error) {
    return messageOf(error);
  }
}

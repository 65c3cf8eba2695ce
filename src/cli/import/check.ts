import { messageOf, quote } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { IdMap } from '../../interchange/id-map.js';
import {
  ANY_SPACE,
  describeId,
  describeTotals,
  idIn,
  KINDS,
  MAX_ROW_BYTES,
} from '../../interchange/records.js';
import type {
  GraphFile,
  GraphRecord,
  IndexRecord,
  Kind,
  Totals,
} from '../../interchange/records.js';
import { toTagged } from '../../interchange/tagged.js';
import { toJson } from '../../values/json/writer.js';
import { SLICE_STEPS, stepsOf } from '../../values/slicing.js';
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
  readonly placeOf: (ordinal: number) => string;
}

export function passesOver(files: readonly GraphFile[]): Pass[] {
  return KINDS.flatMap((kind) =>
    files.flatMap((file, number) => {
      const placeOf = (ordinal: number): string => `${kind} ${number} ${ordinal}`;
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
            else totals[kind]++;
            for (const id of fault ? [] : idsOf(entry))
              places[kind].set(id, entry.line * files.length + number);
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

function idsOf(record: GraphRecord): string[] {
  if (record.id === undefined) return [];
  const bare = record.kind === 'nodes' ? record.bareId : undefined;
  return bare === undefined ? [record.id] : [idIn(ANY_SPACE, bare), record.id];
}

function faultIn(record: GraphRecord, places: Places, files: readonly GraphFile[]): string | false {
  for (const id of idsOf(record)) {
    const earlier = places[record.kind].get(id);
    if (earlier === undefined) continue;
    const [number, line] = [earlier % files.length, Math.floor(earlier / files.length)];
    return `the ID ${describeId(id)} is already used in ${files[number]!.path}, line ${line}`;
  }
  if (record.kind === 'edges') {
    const end = (['from', 'to'] as const).find((side) => !places.nodes.get(record[side]));
    const [id = '', space] = end ? record[end].split('\0') : [];
    if (space !== undefined && places.nodes.get(idIn(ANY_SPACE, id)))
      return `the edge must go ${end!} a ${quote(space)}, and the node ${quote(id)} is of another type`;
    if (end)
      return `the edge goes ${end} ${describeId(record[end])}, and no node in these files has that ID`;
  }
  return stepsOf(record) > SLICE_STEPS && faultInSize(record);
}

function faultInSize(record: GraphRecord): string | false {
  try {
    const bytes = Buffer.byteLength(toJson({ ...record, props: toTagged(record.props) }));
    return bytes > MAX_ROW_BYTES && `the row is over ${MAX_ROW_BYTES / MIB} MiB as JSON`;
  } catch (error) {
    return messageOf(error);
  }
}

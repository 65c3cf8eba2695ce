import { quote } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { toJson } from '../../values/json-writer.js';
import { SLICE_STEPS, stepsOf } from '../../values/slicing.js';
import { IdMap } from './id-map.js';
import { Progress } from './progress.js';
import { describeTotals, faultAt, MAX_ROW_BYTES } from './records.js';
import type { GraphFile, GraphRecord, Totals } from './records.js';

/** Where each ID was met, as its line times the count of files, plus the file's number. Nodes and edges may share an ID. */
type Places = Record<GraphRecord['kind'], IdMap>;

/** The first pass, which writes nothing. Files of nodes must come before files of edges. */
export async function checkFiles(
  files: readonly GraphFile[],
  signal: AbortSignal,
): Promise<Totals> {
  const totals: Totals = { nodes: 0, edges: 0 };
  const places: Places = { nodes: new IdMap(), edges: new IdMap() };
  const progress = new Progress();
  try {
    for (const [number, file] of files.entries()) {
      for await (const records of file.records()) {
        signal.throwIfAborted();
        for (const record of records) {
          const { kind, id, line } = record;
          const fault = faultIn(record, places, files);
          if (fault) throw faultAt(file.path, line, fault);
          if (id !== undefined) places[kind].set(id, line * files.length + number);
          totals[kind]++;
        }
        await places[file.holds].keepInBounds();
        progress.update(() => `Checking: ${describeTotals(totals)} so far`);
      }
    }
    progress.announce(`Checked ${describeTotals(totals)}.`);
    return totals;
  } finally {
    progress.clear();
    await Promise.all([places.nodes.close(), places.edges.close()]);
  }
}

function faultIn(record: GraphRecord, places: Places, files: readonly GraphFile[]): string | false {
  const earlier = record.id === undefined ? undefined : places[record.kind].get(record.id);
  if (earlier !== undefined) {
    const [number, line] = [earlier % files.length, Math.floor(earlier / files.length)];
    return `the ~id ${quote(record.id!)} is already used in ${files[number]!.path}, line ${line}`;
  }
  if (record.kind === 'edges') {
    const end = (['from', 'to'] as const).find((side) => !places.nodes.get(record[side]));
    if (end) return `~${end} is ${quote(record[end])}, and no node in these files has that ~id`;
  }
  const isTooLarge =
    stepsOf(record) > SLICE_STEPS && Buffer.byteLength(toJson(record)) > MAX_ROW_BYTES;
  return isTooLarge && `the row is over ${MAX_ROW_BYTES / MIB} MiB as JSON`;
}

/** Opens each file of an import with the reader for its format. */
import { resolve } from 'node:path';
import { quote } from '../../base/errors.js';
import { isEdgeTable, openCsvFile } from '../../interchange/import/csv/file.js';
import { openEdgeList } from '../../interchange/import/edge-list/file.js';
import { formatOf } from '../../interchange/import/formats.js';
import type { Format } from '../../interchange/import/formats.js';
import { impliedNodes } from '../../interchange/import/implied-nodes.js';
import { openJsonFile } from '../../interchange/import/json/file.js';
import { SourceFile } from '../../interchange/import/source-file.js';
import type { GraphFile } from '../../interchange/records.js';
import { note } from '../terminal.js';
import type { Downloads } from './downloads.js';
import type { ImportFlags } from './flags.js';
import { Script } from './script.js';

const READERS: Record<
  Exclude<Format, 'cypher'>,
  (source: SourceFile, signal: AbortSignal) => GraphFile | Promise<GraphFile>
> = {
  csv: openCsvFile,
  edges: openEdgeList,
  json: (source, signal) => openJsonFile(source, false, signal),
  jsonl: (source, signal) => openJsonFile(source, true, signal),
  graphml: async (source) =>
    (await import('../../interchange/import/xml/graphml.js')).openGraphMl(source),
  parquet: async (source) =>
    (await import('../../interchange/import/parquet/file.js')).openParquetFile(source),
  gexf: async (source) => (await import('../../interchange/import/xml/gexf.js')).openGexf(source),
};

export interface Inputs {
  /** The scripts that were named before the first other file. */
  readonly before: Script[];
  readonly files: GraphFile[];
  readonly after: Script[];
}

export async function openInputs(
  paths: readonly string[],
  flags: ImportFlags,
  downloads: Downloads,
  signal: AbortSignal,
): Promise<Inputs> {
  const inputs: Inputs = { before: [], files: [], after: [] };
  const headers = flags.values('header').map((path) => resolve(path));
  const surroundings = {
    note,
    localPathOf: (path: string) => downloads.pathOf(path),
    scratchPath: () => downloads.scratchPath(),
  };
  const sources = new Map<SourceFile, Format>();
  for (const path of paths.filter((each) => !headers.includes(resolve(each)))) {
    const source = await SourceFile.open(path, flags.of(path), surroundings);
    sources.set(source, formatOf(source));
  }
  const early = new Map<SourceFile, GraphFile>();
  for (const [source, format] of sources)
    if (format === 'parquet') early.set(source, await READERS.parquet(source, signal));
  const hasEdgeList = [...sources].some(
    ([source, format]) =>
      format === 'edges' ||
      early.get(source)?.isEdgeList === true ||
      (format === 'csv' && isEdgeTable(source)),
  );
  const opened = new Map<GraphFile, SourceFile>();
  for (const [source, format] of sources) {
    source.flags.isBesideEdgeList = hasEdgeList;
    if (format === 'cypher')
      (opened.size > 0 ? inputs.after : inputs.before).push(new Script(source));
    else opened.set(early.get(source) ?? (await READERS[format](source, signal)), source);
  }
  const { files } = inputs;
  files.push(...opened.keys());
  checkCase(files);
  files.sort((a, b) => Number(a.kinds[0] === 'edges') - Number(b.kinds[0] === 'edges'));
  const implied = await impliedBy(opened);
  if (implied) files.splice(files.filter(({ kinds }) => kinds[0] === 'nodes').length, 0, implied);
  return inputs;
}

/** The nodes that only edges name, where those are to be made. */
async function impliedBy(
  sources: ReadonlyMap<GraphFile, SourceFile>,
): Promise<GraphFile | undefined> {
  const all = [...sources.keys()];
  const hasNodes = all.some(({ kinds }) => kinds.includes('nodes'));
  const edgeFiles = all.filter((file) => {
    const rule = sources.get(file)!.flags.one('missing-nodes');
    return (
      file.kinds.includes('edges') &&
      (rule ? rule === 'create' : file.isEdgeList === true && !hasNodes)
    );
  });
  if (edgeFiles.length === 0) return undefined;
  const source = sources.get(edgeFiles[0]!)!;
  const nodes = await impliedNodes(edgeFiles, all, source.flags.all('label'));
  source.tell(
    `the ends of its edges become nodes, with their IDs as ${nodes.idType} in the property "id".`,
  );
  return nodes;
}

/** `Name` in one file and `name` in another would be two properties. */
function checkCase(files: readonly GraphFile[]): void {
  const seen = new Map<string, { name: string; path: string }>();
  for (const { path, plainNames = [] } of files) {
    for (const name of plainNames) {
      const first = seen.get(name.toLowerCase()) ?? { name, path };
      seen.set(name.toLowerCase(), first);
      if (plainNames.includes(first.name)) continue;
      throw new Error(
        `${first.path} has the column ${quote(first.name)}, and ${path} has ${quote(name)}. Pass --header-case lower, or --header-case keep.`,
      );
    }
  }
}

import { messageOf, quote } from '../../../base/errors.js';
import { LIMITS, MIB } from '../../../base/limits.js';
import { parseJson } from '../../../values/json/parser.js';
import { isList, isMap } from '../../../values/value.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { parseDumpSchema, constraintsOf } from '../../dump.js';
import type { DumpSchema } from '../../dump.js';
import { entryAt, KINDS, MAX_ROW_BYTES } from '../../records.js';
import type { ImportItem, GraphFile, Kind } from '../../records.js';
import { faultAt, linesIn } from '../../text.js';
import type { FileFlags } from '../file-flags.js';
import type { SourceFile } from '../source-file.js';
import { DocumentCutter, SECTIONS } from './document.js';
import type { JsonItem } from './document.js';
import { dumpRecord } from './dump.js';
import { LineCounts } from './line-counts.js';
import { findNodeLink, GRAPH_KEYS } from './node-link.js';
import { JsonRecord } from './record.js';

/** A value, its tag, and the record around it. */
const MAX_DEPTH = LIMITS.valueDepth + 4;
/** How the lines of an export begin, which spares parsing them for the other kind. */
const STARTS = { nodes: '{"type":"node",', edges: '{"type":"edge",' };

/** APOC calls its lines `.json`. */
export function holdsJsonLines(head: string): boolean {
  try {
    const first = parseJson(/[^\r\n]*/.exec(head.trimStart())![0], MAX_DEPTH);
    const holdsRecords = (value: Value | undefined): boolean =>
      isList(value) || (isMap(value) && [...value.values()].every(isMap));
    return (
      isMap(first) &&
      ![...first].some(
        ([key, value]) =>
          (key === 'schema' || SECTIONS.has(key.toLowerCase())) && holdsRecords(value),
      )
    );
  } catch {
    return false;
  }
}

export async function openJsonFile(
  source: SourceFile,
  holdsLines: boolean,
  signal: AbortSignal,
): Promise<GraphFile> {
  const declared = holdsLines ? undefined : await schemaIn(source, signal);
  const nodeLink = holdsLines || declared ? undefined : await findNodeLink(source, signal);
  const flags = nodeLink?.flags ?? source.flags;
  async function* entries(kind: Kind): AsyncGenerator<Iterable<ImportItem>, void> {
    const counts = holdsLines && kind === 'nodes' ? new LineCounts() : undefined;
    let nodes = 0;
    if (declared && kind === 'nodes')
      yield constraintsOf(declared.schema).map((constraint) => ({
        kind: 'index',
        line: declared.line,
        ...constraint,
      }));
    for await (const items of holdsLines
      ? lineItems(source)
      : documentItems(source, nodeLink ? GRAPH_KEYS : [])) {
      yield items.flatMap((item) => {
        const { text, line, section, isKeyed } = item;
        const position = nodeLink?.isPositional && section === 'nodes' ? nodes++ : undefined;
        if (!isKeyed)
          return [entryOf(item, kind, flags, position) ?? [], counts?.add(text, line) ?? []].flat();
        return section === kind
          ? entryAt(line, () =>
              dumpRecord(parseJson(`{${text}}`) as ValueMap, kind, declared?.schema, line),
            )
          : [];
      });
    }
    if (counts) yield counts.finish();
  }
  return { path: source.path, kinds: KINDS, entries };
}

/** A typed dump's schema may stand after its records, so it is sought first. */
async function schemaIn(
  source: SourceFile,
  signal: AbortSignal,
): Promise<{ schema: DumpSchema; line: number } | undefined> {
  const cutter = new DocumentCutter(source.path);
  for await (const piece of source.text()) {
    signal.throwIfAborted();
    cutter.push(piece);
    if (cutter.hasList) return undefined;
  }
  cutter.end();
  if (!cutter.schema) return undefined;
  const { text, line } = cutter.schema;
  try {
    return { schema: parseDumpSchema(parseJson(text)), line };
  } catch (error) {
    throw faultAt(source.path, line, messageOf(error).replace(/\.$/, ''));
  }
}

/** Undefined for an item of the other kind. */
function entryOf(
  { text, line, section: given }: JsonItem,
  kind: Kind,
  flags: FileFlags,
  position: number | undefined,
): ImportItem | undefined {
  let section =
    given ??
    (flags.describeRecords ? undefined : KINDS.find((each) => text.startsWith(STARTS[each])));
  const isWanted = (): boolean => (section === 'edges') === (kind === 'edges');
  if (section && !isWanted()) return undefined;
  return entryAt(line, () => {
    try {
      if (text.length > MAX_ROW_BYTES)
        throw new Error(`the line is over ${MAX_ROW_BYTES / MIB} MiB`);
      const map = parseJson(text, MAX_DEPTH);
      if (!isMap(map)) throw new Error('a record must be a JSON object');
      const record = new JsonRecord(map, flags, section, position);
      if (record.section === 'end') return undefined;
      section = record.section;
      return isWanted() ? record.entry(line) : undefined;
    } catch (error) {
      if (isWanted()) throw error;
      return undefined;
    }
  });
}

async function* lineItems(source: SourceFile): AsyncGenerator<JsonItem[], void> {
  let number = 0;
  for await (const lines of linesIn(source.text(), MAX_ROW_BYTES)) {
    const items = lines.map((text) => ({ text: text.trim(), line: ++number }));
    yield items.filter(({ text }) => text !== '');
  }
}

async function* documentItems(
  source: SourceFile,
  expected: readonly string[],
): AsyncGenerator<JsonItem[], void> {
  const cutter = new DocumentCutter(source.path);
  for await (const piece of source.text()) yield cutter.push(piece);
  cutter.end();
  if (cutter.ignored.includes('multigraph') && cutter.ignored.includes('adjacency'))
    throw new Error(
      `${source.path} is NetworkX's adjacency data, whose edges are not read. Write it with node_link_data.`,
    );
  for (const key of cutter.ignored)
    if (!expected.includes(key)) source.tell(`${quote(key)} is ignored.`);
}

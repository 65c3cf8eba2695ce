import { quote } from '../../../base/errors.js';
import { LIMITS, MIB } from '../../../base/limits.js';
import { parseJson } from '../../../values/json-parser.js';
import { isList, isMap } from '../../../values/value.js';
import { note } from '../../terminal.js';
import { linesIn } from '../../text.js';
import { entryAt, KINDS, MAX_ROW_BYTES } from '../records.js';
import type { Entry, GraphFile, Kind } from '../records.js';
import type { SourceFile } from '../source-file.js';
import { DocumentCutter, SECTIONS } from './document.js';
import type { JsonItem } from './document.js';
import { JsonRecord } from './record.js';

/** A value, its tag, and the record around it. */
const MAX_DEPTH = LIMITS.valueDepth + 4;
/** How the lines of an export begin, which spares parsing them for the other kind. */
const STARTS = { nodes: '{"type":"node",', edges: '{"type":"edge",' };

/** APOC calls its lines `.json`. */
export function holdsJsonLines(head: string): boolean {
  try {
    const first = parseJson(/[^\r\n]*/.exec(head.trimStart())![0], MAX_DEPTH);
    return isMap(first) && ![...SECTIONS.keys()].some((key) => isList(first.get(key)));
  } catch {
    return false;
  }
}

export function openJsonFile(source: SourceFile, holdsLines: boolean): GraphFile {
  const noted = new Set<string>();
  async function* entries(kind: Kind): AsyncGenerator<Iterable<Entry>, void> {
    for await (const items of holdsLines ? lineItems(source) : documentItems(source, noted)) {
      yield items.flatMap((item) => entryOf(item, kind, source) ?? []);
    }
  }
  return { path: source.path, kinds: KINDS, entries };
}

/** Undefined for an item of the other kind. */
function entryOf(
  { text, line, section: given }: JsonItem,
  kind: Kind,
  { flags }: SourceFile,
): Entry | undefined {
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
      const record = new JsonRecord(map, flags, section);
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
  noted: Set<string>,
): AsyncGenerator<JsonItem[], void> {
  const cutter = new DocumentCutter(source.path);
  for await (const piece of source.text()) yield cutter.push(piece);
  cutter.end();
  for (const key of cutter.ignored.filter((each) => !noted.has(each))) {
    noted.add(key);
    note(`${source.path}: ${quote(key)} is ignored.`);
  }
}

import { quote } from '../../../base/errors.js';
import { MIB } from '../../../base/limits.js';
import { float, integer } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { checkLabel, contentOf, entryAt, idIn, MAX_ROW_BYTES, shapeOf } from '../../records.js';
import type { FileId, GraphFile, GraphRecord, ImportItem } from '../../records.js';
import { linesIn } from '../../text.js';
import { ASSUMED, DEFAULT_TYPE } from '../assumptions.js';
import { endsAmong } from '../end-names.js';
import type { SourceFile } from '../source-file.js';
import { cellsOf, findEdgeListLayout, isBlank, isComment, NUMBER } from './layout.js';
import type { EdgeListLayout } from './layout.js';
import { parsePythonDictionary } from './python-literal.js';

export function openEdgeList(source: SourceFile): GraphFile {
  const layout = findEdgeListLayout(source);
  const read = edgeReader(source, layout);
  function* edgesIn(lines: readonly string[], before: number): Generator<ImportItem, void> {
    for (const [i, text] of lines.entries()) {
      const line = before + i + 1;
      if (line === layout.headerLine || isBlank(text)) continue;
      if (!isComment(text)) yield entryAt(line, () => read(text, line));
      else if (
        /^[#%][^\s#%]/.test(text) &&
        cellsOf(text, layout.delimiter).cells.length === layout.width
      )
        source.tell(
          'lines that begin with # or % are comments, though some look like edges. For such names, use CSV with the header "source,target".',
        );
    }
  }
  async function* entries(): AsyncGenerator<Iterable<ImportItem>, void> {
    let count = 0;
    for await (const lines of linesIn(source.text(), MAX_ROW_BYTES)) {
      yield edgesIn(lines, count);
      count += lines.length;
    }
  }
  return { path: source.path, kinds: ['edges'], isEdgeList: true, entries };
}

/** The reader throws its faults as bare reasons. */
function edgeReader(
  source: SourceFile,
  { delimiter, titles, width, mayLackWeight, texts }: EdgeListLayout,
): (text: string, line: number) => GraphRecord {
  const [from, to] = endsAmong(titles ?? []) ?? [0, 1];
  const positions = Array.from({ length: width }, (_, i) => i).filter(
    (i) => i !== from && i !== to,
  );
  const keys = positions.map((i) => titles?.[i] ?? (width === 3 ? 'weight' : `column${i + 1}`));
  const names = keys.map((key) => (key.toLowerCase() === 'weight' ? 'weight' : key));
  if (new Set(names).size < names.length)
    throw new Error(`${source.path}: two columns have one name.`);
  const type = source.flags.one('type');
  const shape = shapeOf([checkLabel(type ?? DEFAULT_TYPE)], names);
  const bare = shapeOf(shape.labels, []);
  const others =
    names.length > 0 ? `, with ${names.map(quote).join(', ')} from the further columns` : '';
  const header = titles ? '' : ' If the first is a header, name its columns with --from and --to.';
  source.tell(`each line is read as one edge${others}.${header}`);
  source.tell(ASSUMED.undirected);
  if (type === undefined) source.tell(ASSUMED.type);

  return (text, line) => {
    if (text.length > MAX_ROW_BYTES) throw new Error(`the line is over ${MAX_ROW_BYTES / MIB} MiB`);
    const { cells, attributes } = cellsOf(text, delimiter);
    const isBare = mayLackWeight === true && cells.length === 2;
    if ((cells.length !== width && !isBare) || width < 2) {
      const advice = 'If a name has a space, separate the columns by tabs, or pass --delimiter';
      throw new Error(
        `this line has ${cells.length} columns, and an edge here has ${Math.max(width, 2)}. ${advice}`,
      );
    }
    if (cells[from] === '' || cells[to] === '') throw new Error('an end of the edge is empty');
    const values = (isBare ? [] : positions).map((i) =>
      valueOf(cells[i]!, titles !== undefined || texts?.includes(i) === true),
    );
    const [start, end] = [endOf(cells[from]!), endOf(cells[to]!)];
    const edge = {
      kind: 'edges',
      line,
      id: undefined,
      from: start,
      to: end,
      shape: isBare ? bare : shape,
      values,
    } as const;
    if (attributes === undefined || attributes === '{}') return edge;
    const props = new Map([
      ...values.map((value, i) => [names[i]!, value] as const),
      ...parsePythonDictionary(attributes),
    ]);
    return { ...edge, ...contentOf(shape.labels, props) };
  };
}

/** R puts a name in quotes, and NumPy writes a whole number with an exponent. */
function endOf(cell: string): FileId {
  if (/^\d\.\d{18}e\+\d\d$/.test(cell) && Number.isSafeInteger(Number(cell)))
    return idIn('', String(Number(cell)));
  return idIn('', /^"[^"]+"$/.test(cell) ? cell.slice(1, -1) : cell);
}

/** Under no title, text is more likely the rest of a name, or a number in another notation. */
function valueOf(cell: string, mayBeText: boolean): Value {
  const whole = /^-?(0|[1-9]\d{0,18})$/.test(cell) ? integer(BigInt(cell)) : undefined;
  if (whole !== undefined) return whole;
  if (NUMBER.test(cell) && !/^[+-]?0\d/.test(cell))
    return float(Number(cell.replace(/inf/i, 'Infinity')));
  if (mayBeText) return cell;
  throw new Error(
    `${quote(cell)} is no number. To read text, give the file a header such as "source target name"`,
  );
}

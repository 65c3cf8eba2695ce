/**
 * Plain headers that need no flags, since their titles are those of well-known tools: a table with `Source` and
 * `Target`, and beside it one with `Id`, as Gephi writes them.
 */
import { quote } from '../../../base/errors.js';
import { ASSUMED, DEFAULT_TYPE } from '../assumptions.js';
import { endsAmong } from '../end-names.js';
import type { FileFlags } from '../file-flags.js';
import type { SourceFile } from '../source-file.js';

/** What Gephi's column `Type` holds. Under that title, anything else is the edge's type. */
const DIRECTION = /^(directed|undirected|mutual|mixed)$/i;
/** Gephi knows these in any case. */
export const STANDARD_NAME = /^(id|label|weight|type|timeset)$/i;

/** Stands in for the empty title under which pandas and R write the numbers of the rows. */
const ROW_NUMBERS = '#';

export function withRowNumbers(titles: readonly string[], flags: FileFlags): readonly string[] {
  const hasThem = titles[0] === '' && !flags.describeRecords && endsAmong(titles) !== undefined;
  return hasThem ? titles.with(0, ROW_NUMBERS) : titles;
}

export function isConventional(titles: readonly string[], flags: FileFlags): boolean {
  if (flags.describeRecords) return false;
  const has = (name: string): boolean => titleOf(titles, name) !== undefined;
  return endsAmong(titles) !== undefined || (has('id') && (has('label') || flags.isBesideEdgeList));
}

/** The flags that such a header stands for. `rows` are the first few. */
export function withConventions(
  source: SourceFile,
  titles: readonly string[],
  rows: readonly (readonly string[])[],
): FileFlags {
  const { flags } = source;
  const ends = endsAmong(titles);
  const [from, to] = ends?.map((position) => titles[position]!) ?? [];
  if (!isConventional(titles, flags)) {
    if (from && !flags.one('from') && !flags.one('id'))
      source.tell(
        `its rows become nodes, as --label is given. For edges, add --from ${quote(from)} --to ${quote(to!)}.`,
      );
    const id =
      flags.isBesideEdgeList && !flags.one('id') && !ends ? titleOf(titles, 'id') : undefined;
    return id === undefined ? flags : flags.assuming({ id });
  }
  if (!ends) {
    source.tell(ASSUMED.id);
    if (titleOf(titles, 'label'))
      source.tell('"label" is a caption, and stays a property. For labels, pass --label-column.');
    return flags.assuming({ id: titleOf(titles, 'id') });
  }
  const title = titleOf(titles, 'type');
  const cells = rows
    .map((row) => row[titles.indexOf(title ?? '')]?.trim() ?? '')
    .filter((cell) => cell !== '');
  const holdsTypes =
    title !== undefined && cells.length > 0 && !cells.some((cell) => DIRECTION.test(cell));
  source.tell(
    `each row is an edge from ${quote(from!)} to ${quote(to!)}${holdsTypes ? `, with its type in ${quote(title)}` : ''}.`,
  );
  if (!holdsTypes && !flags.one('type') && !flags.one('type-column')) source.tell(ASSUMED.type);
  if (title !== undefined && !holdsTypes) source.tell(ASSUMED.undirected);
  if (titles[0] === ROW_NUMBERS) source.tell('its first column numbers the rows, and is left out.');
  return flags.assuming({
    column: titles[0] === ROW_NUMBERS ? `${ROW_NUMBERS}:ignore` : undefined,
    from,
    to,
    type: DEFAULT_TYPE,
    'type-column': holdsTypes ? title : undefined,
  });
}

function titleOf(titles: readonly string[], name: string): string | undefined {
  return titles.find((title) => title.toLowerCase() === name);
}

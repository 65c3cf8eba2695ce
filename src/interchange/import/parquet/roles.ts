/** What the columns of a Parquet file stand for. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import type { Value } from '../../../values/value.js';
import { OTHER_PROPERTIES, OWN_COLUMNS } from '../../parquet/graph-tables.js';
import { KINDS } from '../../records.js';
import type { Kind } from '../../records.js';
import { parseTemporal } from '../../tagged.js';
import { dialectOf } from '../csv/columns.js';
import type { Column, Role } from '../csv/columns.js';
import { isConventional, withConventions } from '../csv/conventions.js';
import { Header } from '../csv/header.js';
import type { FileFlags } from '../file-flags.js';
import type { SourceFile } from '../source-file.js';

const OWN_ROLES = new Map<string, Role>([
  ['_id', 'id'],
  ['_labels', 'label'],
  ['_from', 'from'],
  ['_to', 'to'],
  ['_type', 'label'],
  [OTHER_PROPERTIES.name, 'props'],
]);
const NO_PARTITION = ['__HIVE_DEFAULT_PARTITION__', 'NULL'];

export interface Roles {
  readonly holds: Kind;
  /** One has a type only if the user gave it. */
  readonly columns: readonly Column[];
  readonly flags: FileFlags;
  readonly isEdgeList: boolean;
}

export function rolesOf(
  source: SourceFile,
  titles: readonly string[],
  sample: readonly string[][],
): Roles {
  const exported = KINDS.find((kind) =>
    OWN_COLUMNS[kind].every(({ name }) => titles.includes(name)),
  );
  if (exported) return exportedRoles(exported, titles, source.flags);
  const isPlain = dialectOf(titles) === 'plain';
  // A table with an `id` and no ends can only be one of nodes.
  source.flags.isBesideEdgeList = true;
  if (isPlain && !source.flags.describeRecords && !isConventional(titles, source.flags)) {
    const advice = 'Say what the rows are with --label and --id, or --type, --from and --to';
    throw new Error(`its columns are ${quote(titles.join(', '))}. ${advice}`);
  }
  const flags = isPlain ? withConventions(source, titles, sample) : source.flags;
  const { holds, columns } = new Header(titles, flags);
  // In the other dialects a column is text by default, which here must not undo the file's own type.
  for (const column of columns) if (!isPlain && column.type === 'string') column.type = undefined;
  return { holds, columns, flags, isEdgeList: isPlain && holds === 'edges' };
}

function exportedRoles(holds: Kind, titles: readonly string[], flags: FileFlags): Roles {
  const columns = titles.map((title, position): Column => {
    if (OWN_ROLES.has(title)) return { position, title, role: OWN_ROLES.get(title) };
    const isIgnored = flags.use('column', (value) => value === `${title}:ignore` || undefined);
    return { position, title, name: isIgnored ? undefined : title };
  });
  return { holds, columns, flags, isEdgeList: false };
}

/** Spark and DuckDB keep a column by which they partition in the names of folders, such as `country=NO/`. */
export function partitionsOf(path: string, stored: readonly string[]): Map<string, Value> {
  const folders = path.split(/[/\\]/).slice(0, -1);
  const partitions = new Map<string, Value>();
  for (const folder of folders.slice(folders.findLastIndex((name) => !/^[^=]+=/.test(name)) + 1)) {
    const at = folder.indexOf('=');
    const [title, text] = [unescaped(folder.slice(0, at)), unescaped(folder.slice(at + 1))];
    if (!stored.includes(title)) partitions.set(title, partitionValueOf(text));
  }
  return partitions;
}

function partitionValueOf(text: string): Value {
  if (NO_PARTITION.includes(text)) return null;
  if (/^(0|-?[1-9]\d{0,14})$/.test(text)) return Number(text);
  if (text === 'true' || text === 'false') return text === 'true';
  return /^\d{4}-\d\d-\d\d$/.test(text) ? parseTemporal('Date', text) : text;
}

function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
  );
}

/** What the titles of a header mean, in its four dialects. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import type { Kind } from '../../records.js';
import type { FileFlags } from '../file-flags.js';
import { isCellType, TYPE_NAMES } from './cell-types.js';
import { isConventional, STANDARD_NAME } from './conventions.js';

export type Role = 'id' | 'label' | 'from' | 'to' | 'props';

export interface Column {
  readonly position: number;
  readonly title: string;
  /** In a file of edges, `label` is the type. */
  role?: Role | undefined;
  space?: string | undefined;
  /** The property that it sets, if any. */
  name?: string | undefined;
  /** In lower case. A property without one gets it from its cells. */
  type?: string | undefined;
  /** Between its labels, if its dialect has its own. */
  readonly delimiter?: string;
  /** For every node of the file. */
  readonly label?: string | undefined;
}

type Dialect = 'gremlin' | 'neo4j' | 'apoc' | 'plain';

const GREMLIN_MARK = /^~(id|label|from|to|props)(?::(string|json))?$/i;
const NEO4J_MARK =
  /^(.*?)\s*:\s*(ID|START_ID|END_ID|LABEL|TYPE|IGNORE)(?:\((.*?)\))?\s*(?:\{(.*)\})?$/is;
const TYPED = /^(.*?)\s*:\s*(\w+)(?:\((?:single|set)\))?(\[\])?\s*(\{.*\})?$/is;
const APOC_MARK = /^_(id|labels|start|end|type)(:\w+)?$/i;
const APOC_ROLES: Readonly<Record<string, Role>> = {
  id: 'id',
  labels: 'label',
  start: 'from',
  end: 'to',
  type: 'label',
};
const NEO4J_ROLES: Readonly<Record<string, Role>> = {
  ID: 'id',
  START_ID: 'from',
  END_ID: 'to',
  LABEL: 'label',
  TYPE: 'label',
};

/** Whether these can only be titles. */
export function isKnownHeader(titles: readonly string[], flags: FileFlags): boolean {
  const named = (['id', 'from', 'to', 'label-column'] as const).flatMap((flag) => flags.all(flag));
  const names = named.flatMap((name) =>
    [name, name.replace(/\(.*\)$/s, '')].map((each) => each.toLowerCase()),
  );
  return (
    dialectOf(titles) !== 'plain' ||
    isConventional(titles, flags) ||
    titles.some((title) => names.includes(title.toLowerCase()))
  );
}

/** Where the columns of edges begin in APOC's one table for both kinds. Those of nodes come first. */
export function apocEdgesAt(titles: readonly string[]): number {
  return titles.findIndex((title) => APOC_MARK.exec(title)?.[1]!.toLowerCase() === 'start');
}

/** The columns that have a title. In APOC's dialect, `side` says which kind's are meant. */
export function columnsOf(titles: readonly string[], flags: FileFlags, side?: Kind): Column[] {
  const [dialect, edgesAt] = [dialectOf(titles), apocEdgesAt(titles)];
  const isLeftOut = (position: number): boolean =>
    side !== undefined && position >= edgesAt !== (side === 'edges');
  const columns: Column[] = titles.flatMap((title, position) =>
    title === '' || isLeftOut(position) ? [] : [{ position, title, ...meaningOf(title, dialect) }],
  );
  const isRecased =
    dialect === 'plain' ? assignRoles(columns, flags) : hasRecasedMarks(titles, dialect);
  for (const column of flags.areAssumed && !flags.one('header-case') ? columns : [])
    if (STANDARD_NAME.test(column.name ?? '')) column.name = column.name!.toLowerCase();
  for (const column of columns.filter(({ name }) => name !== undefined)) {
    const given = flags.use('column', (value) => typeGiven(value, column.name!));
    if (given === 'ignore') column.name = undefined;
    else if (given && column.type && given !== column.type)
      throw new Error(
        `the column ${quote(column.title)} has its own type, which --column cannot change`,
      );
    // Gremlin and neo4j-admin define a column without a type to be text.
    column.type ??= given ?? (dialect === 'plain' || dialect === 'apoc' ? undefined : 'string');
  }
  settleCase(columns, isRecased, flags.one('header-case'));
  return columns;
}

export function dialectOf(titles: readonly string[]): Dialect {
  if (titles.some((title) => GREMLIN_MARK.test(title))) return 'gremlin';
  const marks = new Set(titles.map((title) => APOC_MARK.exec(title)?.[1]!.toLowerCase()));
  if (Object.keys(APOC_ROLES).every((mark) => marks.has(mark))) return 'apoc';
  // `dc:type` and `user:id` are plain names.
  const isMark = (title: string): boolean => {
    const [, name, mark, space] = NEO4J_MARK.exec(title) ?? [];
    if (mark === undefined || /[,;\t|]/.test(name!)) return false;
    return name === '' || space !== undefined || mark === mark.toUpperCase();
  };
  return titles.some(isMark) ? 'neo4j' : 'plain';
}

function meaningOf(title: string, dialect: Dialect): Omit<Column, 'position' | 'title'> {
  if (dialect === 'gremlin' && title.startsWith('~')) {
    const [, mark, type] = GREMLIN_MARK.exec(title.toLowerCase()) ?? [];
    if (mark) return { role: mark as Role, type };
    throw new Error(`the column ${quote(title)} is none of ~id, ~label, ~from, ~to`);
  }
  const apocMark = dialect === 'apoc' ? APOC_MARK.exec(title)?.[1] : undefined;
  if (apocMark) return { role: APOC_ROLES[apocMark.toLowerCase()], delimiter: ':' };
  const marked = dialect === 'neo4j' ? NEO4J_MARK.exec(title) : null;
  if (marked) return neo4jMeaning(marked);

  const [, name, base = '', brackets = '', options] = TYPED.exec(title) ?? [];
  const type = (base + brackets).toLowerCase();
  if (!isCellType(type)) {
    if (dialect === 'plain' || dialect === 'apoc' || !title.includes(':')) return { name: title };
    throw new Error(`the type of the column ${quote(title)} is none of ${TYPE_NAMES}`);
  }
  if (options) throw new Error(`the column ${quote(title)} has options, which only :ID may have`);
  if (name === '') throw new Error(`the column ${quote(title)} has no name`);
  return { name, type };
}

/** `name:ID` is also a property. */
function neo4jMeaning([title, name, mark, space, options = '']: RegExpExecArray): Omit<
  Column,
  'position' | 'title'
> {
  const role = NEO4J_ROLES[mark!.toUpperCase()];
  const pairs = options.split(',').filter((pair) => pair.trim() !== '');
  const given = new Map(
    pairs.map((pair) => pair.split(':').map((part) => part.trim()) as [string, string]),
  );
  const [label, type] = [given.get('label'), given.get('id-type')?.toLowerCase()];
  if (given.size > Number(label !== undefined) + Number(type !== undefined && isCellType(type))) {
    throw new Error(`the column ${quote(title)} has an option other than label and id-type`);
  }
  return { role, space, label, type, name: role === 'id' && name !== '' ? name : undefined };
}

/** Gives plain columns the roles that the flags name, and says whether they differ from those in case. */
function assignRoles(columns: Column[], flags: FileFlags): boolean {
  let isRecased = false;
  const find = (wanted: string): Column | undefined => {
    const exact = columns.find(({ name }) => name === wanted);
    const found = exact ?? columns.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
    isRecased ||= found !== exact;
    return found;
  };
  const assign = (
    flag: 'id' | 'from' | 'to' | 'label-column' | 'type-column',
    role: Role,
  ): boolean => {
    const found = flags.useColumn(flag, find);
    if (!found) return false;
    const { column, space } = found;
    Object.assign(column, { role, space, name: role === 'id' ? column.name : undefined });
    return true;
  };
  const holdsEdges = [assign('from', 'from'), assign('to', 'to')].includes(true);
  const hasLabels =
    assign(holdsEdges ? 'type-column' : 'label-column', 'label') || flags.one('label');
  // Without an ID or a label, it is more likely a file of edges whose ends have other names.
  if (!holdsEdges && !assign('id', 'id') && (flags.one('id') !== undefined || !hasLabels)) {
    const titles = columns.map(({ title }) => title).join(', ');
    throw new Error(
      `the header has no column that --id, or --from and --to, name: ${quote(titles)}`,
    );
  }
  return isRecased;
}

function hasRecasedMarks(titles: readonly string[], dialect: Dialect): boolean {
  if (dialect === 'apoc') return titles.some((title) => /^_[A-Z]/.test(title));
  if (dialect === 'gremlin') return titles.some((title) => /^~\w*[A-Z]/.test(title));
  return titles.some((title) =>
    /[A-Z]/.test(NEO4J_MARK.test(title) ? '' : (TYPED.exec(title)?.[2] ?? '')),
  );
}

/** Names are matched by case, and a header whose marks have gained capitals may have changed them too. */
function settleCase(columns: Column[], isRecased: boolean, rule: string | undefined): void {
  const named = columns.filter(({ name }) => name !== undefined);
  if (rule === 'lower') for (const column of named) column.name = column.name!.toLowerCase();
  const names = named.map(({ name }) => name!);
  const isSuspect =
    names.some((name) => /^\p{Lu}/u.test(name)) && !names.some((name) => /^\p{Ll}/u.test(name));
  if (rule === undefined && isRecased && isSuspect) {
    const advice = 'Pass --header-case lower, or --header-case keep';
    throw new Error(
      `the header has capitals, and ${quote(names[0]!)} is another property than in lower case. ${advice}`,
    );
  }
}

function typeGiven(value: string, name: string): string | undefined {
  const colon = value.lastIndexOf(':');
  const type = value.slice(colon + 1).toLowerCase();
  if (value.slice(0, colon).toLowerCase() !== name.toLowerCase()) return undefined;
  if (type === 'ignore' || isCellType(type)) return type;
  throw new Error(`the type in --column ${quote(value)} is none of ignore, ${TYPE_NAMES}`);
}

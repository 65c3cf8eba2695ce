/** What one JSON object stands for. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { Fields } from '../../../values/fields.js';
import { toJson } from '../../../values/json/writer.js';
import { pointFrom } from '../../../values/point-fields.js';
import { EMPTY_MAP, isInteger, isList, isMap } from '../../../values/value.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { parseIndexRecord } from '../../index-record.js';
import { checkLabel, contentOf, idIn } from '../../records.js';
import type { FileId, GraphRecord, ImportItem } from '../../records.js';
import { fromTagged } from '../../tagged.js';
import type { FileFlags } from '../file-flags.js';
import type { Section } from './document.js';

/** The keys of our own exports, and their other names in APOC's. */
const KEYS = {
  from: ['from', 'start', 'source'],
  to: ['to', 'end', 'target'],
  props: ['props', 'properties'],
};
const NODE_KEYS = ['type', 'lines', 'id', 'labels', 'label', ...KEYS.props];
const EDGE_KEYS = ['type', 'lines', 'id', 'label', ...KEYS.from, ...KEYS.to, ...KEYS.props];
export const KNOWN_KEYS: ReadonlySet<string> = new Set([...NODE_KEYS, ...EDGE_KEYS]);
/** The keys of a point in APOC's JSON. */
const POINT_KEYS = ['crs', 'x', 'y', 'z', 'longitude', 'latitude', 'height'];
const TYPES = new Map<Value | undefined, Section | 'end'>([
  ['node', 'nodes'],
  ['edge', 'edges'],
  ['relationship', 'edges'],
  ['index', 'indexes'],
  ['end', 'end'],
]);

export class JsonRecord {
  /** `end` is the last line of what `/api/export` sends. */
  readonly section: Section | 'end';
  /** Whether its keys are its properties, and flags name the others. */
  private readonly isPlain: boolean;
  private readonly map: ValueMap;

  /** In a node-link document every object is plain, and one without an ID is known by its `position`. */
  constructor(
    given: ValueMap,
    private readonly flags: FileFlags,
    section: Section | undefined,
    private readonly position?: number,
  ) {
    const map = withKnownKeysInLowerCase(given);
    const typed = sectionOf(map);
    const isExported = isStructured(map) || (typed && (map.has('properties') || map.has('lsn')));
    this.isPlain = flags.areAssumed || (flags.describeRecords && !isExported);
    this.map = this.isPlain ? given : map;
    const hasEnd = this.isPlain ? (this.named('from') ?? this.named('to')) : this.first(KEYS.from);
    this.section =
      section ?? (this.isPlain ? undefined : typed) ?? (hasEnd === undefined ? 'nodes' : 'edges');
  }

  entry(line: number): ImportItem {
    if (this.section === 'indexes')
      return { kind: 'index', line, ...parseIndexRecord(new Fields(this.map)) };
    return this.isPlain ? this.plain(line) : this.structured(line);
  }

  private structured(line: number): GraphRecord {
    const { map, flags } = this;
    const isEdge = this.section === 'edges';
    const stranger = [...map.keys()].find((key) => !(isEdge ? EDGE_KEYS : NODE_KEYS).includes(key));
    if (stranger !== undefined) {
      const advice =
        'Put properties in "props", or say what plain objects are with --label and --id, or --type, --from and --to';
      throw new Error(`the key ${quote(stranger)} means nothing here. ${advice}`);
    }
    const tagged = fromTagged(this.first(KEYS.props) ?? EMPTY_MAP);
    const props = map.has('properties') && isMap(tagged) ? withApocPoints(tagged) : tagged;
    if (!isMap(props)) throw new Error('the properties are not an object');
    const id = (map.get('id') ?? null) === null ? undefined : idIn('', idOf(map.get('id'), 'id'));
    const type = sectionOf(map) ? undefined : map.get('type');
    if (!isEdge) {
      const labels = [
        ...flags.all('label'),
        ...[map.get('labels'), map.get('label'), type].flatMap(namesIn),
      ];
      return { kind: 'nodes', line, id, ...contentOf(labels, props) };
    }
    const [from, to] = [KEYS.from, KEYS.to].map((keys) => {
      const end = this.first(keys);
      return idIn('', idOf(isMap(end) ? end.get('id') : end, keys[0]!));
    });
    const label = this.typeOf(map.get('label') ?? type);
    return { kind: 'edges', line, id, from: from!, to: to!, ...contentOf([label], props) };
  }

  private plain(line: number): GraphRecord {
    const { flags } = this;
    const props = new Map(fromTagged(this.map) as ValueMap);
    for (const key of props.keys()) {
      if (flags.use('column', (value) => value === `${key}:ignore` || undefined)) props.delete(key);
    }
    const take = (flag: 'label-column' | 'type-column'): Value | undefined => {
      const key = this.named(flag)?.column;
      if (key !== undefined) props.delete(key);
      return key === undefined ? undefined : this.map.get(key);
    };
    const idAt = (flag: 'id' | 'from' | 'to'): FileId => {
      const { column: key, space } = this.named(flag) ?? {};
      if (key === undefined) throw new Error(`the object has no key that --${flag} names`);
      if (flag !== 'id') props.delete(key);
      const value = this.map.get(key) ?? null;
      // A node of NetworkX may be a tuple or a float.
      const isCompound = flags.areAssumed && value !== null && typeof value !== 'string';
      return idIn(space, isCompound ? toJson(value) : idOf(value, key));
    };
    if (this.section === 'edges') {
      const label = this.typeOf(take('type-column'));
      const [from, to] = [idAt('from'), idAt('to')];
      return { kind: 'edges', line, id: undefined, from, to, ...contentOf([label], props) };
    }
    const labels = [...flags.all('label'), ...namesIn(take('label-column'))];
    const placed = this.position === undefined ? undefined : { space: '', key: this.position };
    const id = flags.one('id') ? idAt('id') : placed;
    return { kind: 'nodes', line, id, ...contentOf(labels, props) };
  }

  private typeOf(value: Value | undefined): string {
    const [type = this.flags.one('type'), second] = namesIn(value);
    if (type !== undefined && second === undefined) return type;
    throw new Error('an edge needs one type: "label", --type or --type-column');
  }

  private named(
    flag: Parameters<FileFlags['useColumn']>[0],
  ): { column: string; space?: string } | undefined {
    return this.flags.useColumn(flag, (key) => (this.map.has(key) ? key : undefined));
  }

  /** Two names for one thing would leave one of them unread. */
  private first(keys: readonly string[]): Value | undefined {
    const [key, second] = keys.filter((each) => this.map.has(each));
    if (second !== undefined)
      throw new Error(`the object has both ${quote(key!)} and ${quote(second)}`);
    return key === undefined ? undefined : this.map.get(key);
  }
}

/** Whether its properties or its labels stand under a key of their own. */
export function isStructured(map: ValueMap): boolean {
  return KEYS.props.some((key) => isMap(map.get(key))) || isList(map.get('labels'));
}

function withKnownKeysInLowerCase(map: ValueMap): ValueMap {
  const isRecased = (key: string): boolean =>
    !KNOWN_KEYS.has(key) && KNOWN_KEYS.has(key.toLowerCase()) && !map.has(key.toLowerCase());
  for (const key of map.keys())
    if (isRecased(key))
      return new Map(
        [...map].map(([name, value]) => [isRecased(name) ? name.toLowerCase() : name, value]),
      );
  return map;
}

/** `type` may be in any case, but `Index` or `End` is a label unless the object has what such a line has. */
function sectionOf(map: ValueMap): Section | 'end' | undefined {
  const type = map.get('type');
  if (typeof type !== 'string' || TYPES.has(type)) return TYPES.get(type);
  const section = TYPES.get(type.toLowerCase());
  if (section === 'indexes') return isList(map.get('properties')) ? section : undefined;
  return section === 'end' && !map.has('lsn') ? undefined : section;
}

/** APOC writes a point as a map of its fields, with null for a height that it lacks. */
function withApocPoints(props: ValueMap): ValueMap {
  const convert = (value: Value): Value => {
    if (isList(value)) return value.map(convert);
    if (
      !isMap(value) ||
      !/^(wgs-84|cartesian)(-3d)?$/i.test(toJson(value.get('crs') ?? null).slice(1, -1))
    )
      return value;
    if (![...value.keys()].every((key) => POINT_KEYS.includes(key))) return value;
    return pointFrom(new Map([...value].filter(([, field]) => field !== null)));
  };
  return new Map([...props].map(([key, value]) => [key, convert(value)]));
}

function idOf(value: Value | undefined, key: string): string {
  if (typeof value === 'string' && value !== '') return value;
  if (isInteger(value)) return (value as number | bigint).toString();
  throw new Error(`${quote(key)} must be a string or a whole number`);
}

function namesIn(value: Value | undefined): string[] {
  const names = isList(value) ? value : (value ?? null) === null ? [] : [value];
  if (names.every((name) => typeof name === 'string')) return names.map(checkLabel);
  throw new Error('a label or a type must be a string');
}

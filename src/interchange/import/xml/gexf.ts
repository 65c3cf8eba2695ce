/** GEXF, Gephi's own format, in versions 1.1 to 1.3. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import type { Value } from '../../../values/value.js';
import { entryAt, KINDS } from '../../records.js';
import type { GraphFile, GraphRecord, ImportItem, Kind } from '../../records.js';
import { faultAt } from '../../text.js';
import type { SourceFile } from '../source-file.js';
import { childrenNamed, elementsIn } from './elements.js';
import type { Element } from './elements.js';
import { RecordMaker, valueReader } from './records.js';

const CONTAINERS = ['gexf', 'graph', 'attributes', 'nodes', 'edges'];
const OUTLINE = { root: 'gexf', isContainer: ({ name }: Element) => CONTAINERS.includes(name) };
const TYPES: Readonly<Record<string, string>> = { bigdecimal: 'double', biginteger: 'long' };
const TIMES = ['start', 'end', 'startopen', 'endopen', 'timestamp'];
/** The XML attributes of a node or an edge that become properties, as text. */
const OWN_TEXTS = ['label', 'kind', 'pid', ...TIMES];
/** The items of a list in version 1.3, which stand between brackets and may be quoted. */
const LIST_ITEM = /\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^,]+))\s*(?:,|$)/gy;

interface Attribute {
  readonly title: string;
  readonly read: (text: string) => Value;
  readonly fallback: string | undefined;
}

export function openGexf(source: SourceFile): GraphFile {
  const maker = new RecordMaker(source);
  async function* entries(kind: Kind): AsyncGenerator<ImportItem[], void> {
    const tag = kind === 'nodes' ? 'node' : 'edge';
    const declared = new Map<string, Attribute>();
    for await (const elements of elementsIn(source, OUTLINE)) {
      yield elements.flatMap((element) => {
        const { name, line, attributes, parent } = element;
        if (name === tag) return entryAt(line, () => recordOf(element, declared, maker));
        if (name !== 'attribute' || (parent?.attributes.class ?? 'node').toLowerCase() !== tag)
          return [];
        if (declared.set(attributes.id ?? '', attributeOf(element)).size > LIMITS.xmlKeys)
          throw faultAt(
            source.path,
            line,
            `the file declares more than ${LIMITS.xmlKeys} attributes`,
          );
        return [];
      });
    }
  }
  return { path: source.path, kinds: KINDS, entries };
}

function attributeOf(element: Element): Attribute {
  const { id = '', title = id, type: given = 'string' } = element.attributes;
  const [, list, type = ''] = /^(list)?(.*)$/s.exec(given.toLowerCase())!;
  const [declared, fractional] = [
    valueReader(title, TYPES[type] ?? type),
    valueReader(title, 'double'),
  ];
  // NetworkX declares the type of the first value that it meets.
  const isWhole = type === 'long' || type === 'integer';
  const readOne = (text: string): Value =>
    (isWhole && /^-?\d+\.\d+$/.test(text) ? fractional : declared)(text);
  const read = list ? (text: string) => itemsOf(text.trim()).map(readOne) : readOne;
  return { title, read, fallback: childrenNamed(element, 'default')[0]?.text };
}

function itemsOf(text: string): string[] {
  if (!/^\[.*\]$/s.test(text))
    return text === ''
      ? []
      : text.split(text.includes('|') ? '|' : /[,;]/).map((item) => item.trim());
  return Array.from(text.slice(1, -1).trim().matchAll(LIST_ITEM), ([, double, single, bare]) =>
    bare === undefined ? (double ?? single!).replace(/\\(.)/g, '$1') : bare.trim(),
  );
}

function recordOf(
  element: Element,
  declared: ReadonlyMap<string, Attribute>,
  maker: RecordMaker,
): GraphRecord {
  const { name, attributes, parent } = element;
  const props = new Map<string, Value>();
  for (const key of OWN_TEXTS) if (attributes[key] !== undefined) props.set(key, attributes[key]);
  if (attributes.weight !== undefined)
    props.set('weight', valueReader('weight', 'double')(attributes.weight));
  if (parent?.parent?.name === 'node') props.set('pid', parent.parent.attributes.id ?? null);
  for (const [key, value] of [...looksOf(element), ...valuesOf(element, declared)])
    props.set(key, value);
  for (const { title, read, fallback } of declared.values())
    if (fallback !== undefined && !props.has(title)) props.set(title, read(fallback));
  if (name === 'node') return maker.node(element, [], props, true);
  const direction = attributes.type ?? parent?.parent?.attributes.defaultedgetype ?? 'undirected';
  return maker.edge(element, undefined, props, direction.toLowerCase() !== 'directed');
}

/** An attribute that changes over time becomes a list of maps, each with its `value` and its times. */
function valuesOf(element: Element, declared: ReadonlyMap<string, Attribute>): Map<string, Value> {
  const values = new Map<string, Value>();
  const spans = new Map<string, Value[]>();
  for (const { attributes } of childrenNamed(element, 'attvalues').flatMap(
    ({ children }) => children,
  )) {
    const id = attributes.for ?? attributes.id ?? '';
    const isWeight = id === 'weight' && !declared.has(id);
    const { title, read } = declared.get(id) ?? {
      title: id,
      read: isWeight ? valueReader(id, 'double') : undefined,
    };
    if (!read) throw new Error(`the attribute ${quote(id)} is not declared`);
    const value = read(attributes.value ?? '');
    const times = TIMES.flatMap((key) =>
      attributes[key] === undefined ? [] : [[key, attributes[key]] as const],
    );
    if (times.length > 0 && !spans.has(title)) spans.set(title, []);
    spans.get(title)?.push(new Map<string, Value>([['value', value], ...times]));
    values.set(title, spans.get(title) ?? value);
  }
  return values;
}

/** How Gephi draws it, and when it is there. */
function* looksOf({ children }: Element): Generator<[string, Value], void> {
  for (const { name, attributes, children: spells } of children) {
    const number = (key: string, title = key): Value =>
      valueReader(title, 'double')(attributes[key] ?? '');
    if (name === 'position') for (const axis of ['x', 'y', 'z']) yield [axis, number(axis)];
    if (name === 'size' || name === 'thickness') yield [name, number('value', name)];
    if (name === 'spells')
      yield [
        name,
        spells.map((spell) => new Map(Object.entries(spell.attributes as Record<string, string>))),
      ];
    if (name !== 'color') continue;
    const channels = ['r', 'g', 'b'].map((key) =>
      Number(attributes[key] ?? 0)
        .toString(16)
        .padStart(2, '0'),
    );
    yield [name, attributes.hex ?? `#${channels.join('')}`];
  }
}

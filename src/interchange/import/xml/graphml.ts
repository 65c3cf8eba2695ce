/** GraphML, with what TinkerPop, APOC, yEd and our own export add to it. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { Fields } from '../../../values/fields.js';
import { parseJson } from '../../../values/json/parser.js';
import { isList, isNumeric, unbox } from '../../../values/value.js';
import type { Value, ValueList } from '../../../values/value.js';
import { parseIndexRecord } from '../../index-record.js';
import { entryAt, KINDS } from '../../records.js';
import type { GraphFile, GraphRecord, ImportItem, Kind } from '../../records.js';
import { faultAt } from '../../text.js';
import type { SourceFile } from '../source-file.js';
import { childrenNamed, elementsIn } from './elements.js';
import type { Element } from './elements.js';
import { RecordMaker, valueReader } from './records.js';

const OUTLINE = {
  root: 'graphml',
  isContainer: ({ name }: Element) => name === 'graphml' || name === 'graph',
};

interface Key {
  readonly name: string;
  /** `names` are a node's labels or an edge's type, and `graphics` are yEd's. */
  readonly role: 'property' | 'names' | 'graphics' | 'indexes';
  readonly read: (text: string) => Value;
  readonly fallback?: string | undefined;
}

export function openGraphMl(source: SourceFile): GraphFile {
  async function* entries(kind: Kind): AsyncGenerator<ImportItem[], void> {
    const reader = new GraphMlReader(source, kind);
    for await (const elements of elementsIn(source, OUTLINE))
      yield elements.flatMap((element) => reader.read(element));
  }
  return { path: source.path, kinds: KINDS, entries };
}

class GraphMlReader {
  /** The keys for the kind that is read, and for the graph, by their IDs. */
  private readonly keys = { record: new Map<string, Key>(), graph: new Map<string, Key>() };
  private readonly defaults: Key[] = [];
  private readonly maker: RecordMaker;
  private readonly tag: 'node' | 'edge';
  /** Our own export has keys for its labels and indexes, so no name has a meaning there. */
  private isOurs = false;

  constructor(
    private readonly source: SourceFile,
    kind: Kind,
  ) {
    this.maker = new RecordMaker(source);
    this.tag = kind === 'nodes' ? 'node' : 'edge';
  }

  read(element: Element): ImportItem | ImportItem[] {
    const { name, line, attributes } = element;
    if (name === 'key') this.declare(element);
    if (name === this.tag) return entryAt(line, () => this.recordOf(element));
    if (name === 'hyperedge' && this.tag === 'edge')
      return { kind: 'bad', line, reason: 'a hyperedge cannot be stored, as an edge has two ends' };
    const key =
      name === 'data' && this.tag === 'node'
        ? this.keys.graph.get(attributes.key ?? '')
        : undefined;
    if (key?.role === 'property')
      this.source.tell(`the graph's own ${quote(key.name)} is left out.`);
    if (key?.role !== 'indexes') return [];
    return entryAt(line, () =>
      (parseJson(element.text) as ValueList).map(
        (index) => ({ kind: 'index', line, ...parseIndexRecord(new Fields(index)) }) as const,
      ),
    );
  }

  private declare(element: Element): void {
    const { id = '', for: given = 'all', 'gdb:role': role } = element.attributes;
    const domain = given.toLowerCase();
    this.isOurs ||= role !== undefined;
    if (this.keys.record.size + this.keys.graph.size >= LIMITS.xmlKeys)
      throw faultAt(
        this.source.path,
        element.line,
        `the file declares more than ${LIMITS.xmlKeys} keys`,
      );
    if (domain === 'graph') this.keys.graph.set(id, this.keyOf(element));
    if (domain !== 'all' && domain !== this.tag) return;
    const key = this.keyOf(element);
    this.keys.record.set(id, key);
    if (key.fallback !== undefined) this.defaults.push(key);
  }

  private keyOf(element: Element): Key {
    const { attributes } = element;
    const escaped = attributes['gdb:name'];
    const name =
      escaped === undefined
        ? (attributes['attr.name'] ?? attributes.id ?? '')
        : (parseJson(escaped) as string);
    const itemType = attributes['attr.list'];
    const type = attributes['gdb:type'] ?? attributes['attr.type'] ?? 'string';
    const isTinkerPops = !this.isOurs && name === (this.tag === 'node' ? 'labelV' : 'labelE');
    const role = attributes['yfiles.type']
      ? 'graphics'
      : isTinkerPops
        ? 'names'
        : (attributes['gdb:role'] ?? 'property');
    const read = itemType === undefined ? valueReader(name, type) : listReader(name, itemType);
    return {
      name,
      role: role as Key['role'],
      read,
      fallback: childrenNamed(element, 'default')[0]?.text,
    };
  }

  private recordOf(element: Element): GraphRecord {
    const { attributes, parent } = element;
    const props = new Map<string, Value>();
    const repeats = new Map<string, Value[]>();
    let names: string[] = [];
    const take = ({ name, role, read }: Key, text: string): void => {
      if (role === 'names') names = this.namesIn(read(text));
      if (role !== 'property') return;
      // A key that is given several times has a list.
      const values = repeats.get(name) ?? repeats.set(name, []).get(name)!;
      props.set(name, values.push(read(text)) > 1 ? values : values[0]!);
    };
    let caption: string | undefined;
    const given = childrenNamed(element, 'data').map((data) => {
      const id = data.attributes.key ?? '';
      // APOC leaves some of its keys undeclared.
      const key = this.keys.record.get(id) ?? {
        name: id,
        role: 'property',
        read: valueReader(id, 'string'),
      };
      if (key.role === 'graphics' || data.children.length > 0) caption ??= captionIn(data);
      else take(key, data.text);
      if (key.role === 'property' && data.children.length > 0)
        this.source.tell(`${quote(key.name)} is left out where it holds XML elements.`);
      return key.name;
    });
    for (const key of this.defaults) if (!given.includes(key.name)) take(key, key.fallback!);
    if (caption !== undefined && !props.has('label')) props.set('label', caption);
    if (childrenNamed(element, 'graph').length > 0 || parent?.parent?.name === 'node')
      this.source.tell('nested graphs are flattened, and which group a node is in is left out.');
    if (!this.isOurs && names.length === 0) names = apocNames(element, props);
    if (this.tag === 'node') return this.maker.node(element, names, props, !this.isOurs);
    const direction = attributes.directed ?? parent?.attributes.edgedefault ?? '';
    return this.maker.edge(element, names[0], props, /^(false|0|undirected)$/i.test(direction));
  }

  private namesIn(value: Value): string[] {
    if (isList(value)) return value as string[];
    if (typeof value !== 'string' || value === '') return [];
    if (this.tag === 'edge') return [value];
    return value.split(this.isOurs ? ':' : '::').filter((name) => name !== '');
  }
}

/** APOC has them in an attribute, and again as data. */
function apocNames({ name, attributes }: Element, props: Map<string, Value>): string[] {
  const key = name === 'node' ? 'labels' : 'label';
  const data = props.get(key);
  const text =
    attributes[key] ??
    (name === 'node' && typeof data === 'string' && data.startsWith(':') ? data : '');
  if (text === '') return [];
  if (data === text) props.delete(key);
  return name === 'node' ? text.split(':').filter((label) => label !== '') : [text];
}

/** APOC writes a list as JSON. */
function listReader(name: string, itemType: string): Key['read'] {
  const [readList, readItem] = [valueReader(name, 'json'), valueReader(name, itemType)];
  return (text) => {
    const list = readList(text);
    if (!isList(list)) return list;
    return list.map((item) => (isNumeric(item) ? readItem(String(unbox(item))) : item));
  };
}

/** The text that yEd shows on a node or an edge. */
function captionIn({ name, text, children }: Element): string | undefined {
  if (/^(nodelabel|edgelabel|label\.text)$/.test(name) && text.trim() !== '') return text.trim();
  for (const child of children) {
    const caption = captionIn(child);
    if (caption !== undefined) return caption;
  }
  return undefined;
}

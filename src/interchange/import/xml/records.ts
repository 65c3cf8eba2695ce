/** What GraphML and GEXF share: typed values, and the step from an element to a record. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { isList } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { checkLabel, contentOf, idIn } from '../../records.js';
import type { FileId, GraphRecord } from '../../records.js';
import { ASSUMED, DEFAULT_TYPE, ID_PROPERTY } from '../assumptions.js';
import { isCellType, isFloatType, readerOf } from '../csv/cell-types.js';
import type { SourceFile } from '../source-file.js';
import type { Element } from './elements.js';

const CONVENTIONS = {
  numbers: { mark: 'point', allowsGroups: false },
  dateOrder: undefined,
  arrayDelimiter: '|',
} as const;
const NOT_FINITE = /^\s*(?:([+-]?)inf(?:inity)?|[+-]?nan)\s*$/i;

/** Gives null for an empty value that is no text. A type that is not known is read as text. */
export function valueReader(name: string, declared: string): (text: string) => Value {
  const type = declared.toLowerCase();
  const read = readerOf(isCellType(type) ? type : 'string', { ...CONVENTIONS });
  const isText = !isCellType(type) || type === 'string';
  return (text) => {
    if (isText) return ownCopy(text);
    const odd = isFloatType(type) ? NOT_FINITE.exec(text) : null;
    if (odd) return odd[1] === undefined ? NaN : Number(`${odd[1]}Infinity`);
    try {
      return read(text);
    } catch (cause) {
      throw new Error(`${quote(text)} in ${quote(name)} is no ${type}`, { cause });
    }
  };
}

export class RecordMaker {
  constructor(private readonly source: SourceFile) {}

  /** It may change `props`. */
  node(
    element: Element,
    labels: readonly string[],
    props: Map<string, Value>,
    keepsId: boolean,
  ): GraphRecord {
    const { flags } = this.source;
    const id = idAt(element, 'id');
    if (keepsId && !props.has(ID_PROPERTY)) {
      props.set(ID_PROPERTY, String(id.key));
      this.source.tell(ASSUMED.id);
    }
    const all = [...flags.all('label'), ...labels, ...this.take('label-column', props)];
    return { kind: 'nodes', line: element.line, id, ...this.contentOf(all, props) };
  }

  /** An edge's own ID is left out, since in a multigraph of NetworkX it repeats. */
  edge(
    element: Element,
    type: string | undefined,
    props: Map<string, Value>,
    isUndirected: boolean,
  ): GraphRecord {
    const { source } = this;
    const given = this.take('type-column', props)[0] ?? type ?? source.flags.one('type');
    if (given === undefined) source.tell(ASSUMED.type);
    if (isUndirected) source.tell(ASSUMED.undirected);
    const [from, to] = [idAt(element, 'source'), idAt(element, 'target')];
    const content = this.contentOf([given ?? DEFAULT_TYPE], props);
    return { kind: 'edges', line: element.line, id: undefined, from, to, ...content };
  }

  private contentOf(labels: string[], props: Map<string, Value>): ReturnType<typeof contentOf> {
    for (const key of props.keys())
      if (this.source.flags.use('column', (value) => value === `${key}:ignore` || undefined))
        props.delete(key);
    return contentOf(labels.map(checkLabel), props);
  }

  /** Takes out the property that a flag names, and gives the names that it holds. */
  private take(flag: 'label-column' | 'type-column', props: Map<string, Value>): string[] {
    const key = this.source.flags.use(flag, (name) => (props.has(name) ? name : undefined));
    if (key === undefined) return [];
    const value = props.get(key) ?? null;
    props.delete(key);
    const names = (isList(value) ? value : [value]).filter((name) => name !== null && name !== '');
    if (names.every((name) => typeof name === 'string')) return names;
    throw new Error(`${quote(key)} holds no text, which --${flag} needs`);
  }
}

function idAt({ name, attributes }: Element, attribute: string): FileId {
  const text = attributes[attribute];
  if (text === undefined || text === '') throw new Error(`the ${name} has no ${attribute}`);
  return idIn('', ownCopy(text));
}

/** A slice would keep the whole piece of the file in memory. */
function ownCopy(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** Cuts one JSON document into the items of its lists, so that it need not fit in memory. */
import { quote } from '../../../base/errors.js';
import { MIB } from '../../../base/limits.js';
import { MAX_ROW_BYTES } from '../../records.js';
import { countLineBreaks, faultAt } from '../../text.js';

export type Section = 'nodes' | 'edges' | 'indexes';

export const SECTIONS: ReadonlyMap<string, Section> = new Map([
  ['nodes', 'nodes'],
  ['indexes', 'indexes'],
  ...['edges', 'relationships', 'rels', 'links'].map((name) => [name, 'edges'] as const),
]);

export interface JsonItem {
  readonly text: string;
  readonly line: number;
  /** Absent where nothing around the item says what it is. */
  readonly section?: Section | undefined;
  /** Whether it is `"id": {…}`, as in a typed dump. */
  readonly isKeyed?: boolean;
}

const SHAPE = 'the document must be a list of records, or an object with "nodes" and "edges"';

/** It takes `[item, …]`, `{"nodes": [item, …], …}` or `{"nodes": {item, …}, …}`. What an item holds is for its parser to judge. */
export class DocumentCutter {
  /** The keys at the top that name no list of ours. */
  readonly ignored: string[] = [];
  /** A typed dump's. */
  schema: JsonItem | undefined;
  /** Whether it has records in lists, as a typed dump does not. */
  hasList = false;
  private key = '';
  private closer = ']';
  private state: 'start' | 'key' | 'value' | 'items' | 'after' | 'end' = 'start';
  private section: Section | undefined;
  private hasSection = false;
  private isFirstItem = true;
  /** What has come since the last sign that belongs to the document's frame, and the line where it began. */
  private text = '';
  private line = 1;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  constructor(private readonly path: string) {}

  push(piece: string): JsonItem[] {
    const items: JsonItem[] = [];
    const signs = /["\\{}[\],:]/g;
    let start = 0;
    if (this.isEscaped && piece !== '') [signs.lastIndex, this.isEscaped] = [1, false];
    for (let match; (match = signs.exec(piece));) {
      const [sign] = match;
      if (sign === '"') this.isInString = !this.isInString;
      else if (sign === '\\') this.isEscaped = signs.lastIndex++ === piece.length;
      else if (!this.isInString && this.isOfFrame(sign)) {
        this.frame(sign, this.text + piece.slice(start, match.index), items);
        [this.text, start] = ['', signs.lastIndex];
      }
    }
    this.text += piece.slice(start);
    if (this.text.length <= MAX_ROW_BYTES) return items;
    throw this.fault(
      `a record is over ${MAX_ROW_BYTES / MIB} MiB, or a quote or a bracket is not closed`,
    );
  }

  end(): void {
    if (this.state !== 'end')
      throw this.fault('the document is cut short, or a quote or a bracket is not closed');
    if (this.text.trim() !== '') throw this.fault('there is more after the end of the document');
    if (!this.hasSection && !this.schema) throw this.fault(SHAPE);
    if (this.hasList && this.schema) this.ignored.push('schema');
  }

  private isOfFrame(sign: string): boolean {
    if (this.state !== 'items' && (this.state !== 'value' || this.section)) return true;
    if (sign === '{' || sign === '[') this.depth++;
    else if (this.depth === 0) return sign !== ':';
    else if (sign === '}' || sign === ']') this.depth--;
    return false;
  }

  /** `before` is the text up to the sign. */
  private frame(sign: string, before: string, items: JsonItem[]): void {
    const text = before.trim();
    const line = this.line + countLineBreaks(before.slice(0, before.indexOf(text)));
    const step = `${this.state} ${sign}`;
    if (step === 'items ,' || step === `items ${this.closer}`) {
      const isEmptyList = sign !== ',' && this.isFirstItem && text === '';
      if (!isEmptyList)
        items.push({ text, line, section: this.section, isKeyed: this.closer === '}' });
      this.isFirstItem = false;
      if (sign !== ',') this.state = this.section ? 'after' : 'end';
    } else if (step === 'key :' && /^".*"$/.test(text)) {
      this.key = text.slice(1, -1);
      this.section = SECTIONS.get(this.key.toLowerCase());
      this.state = 'value';
    } else if ((step === 'value ,' || step === 'value }') && !this.section) {
      if (this.key === 'schema' && text.startsWith('{')) this.schema = { text, line };
      else this.ignored.push(this.key);
      this.state = sign === ',' ? 'key' : 'end';
    } else if (
      text === '' &&
      (step === 'start [' ||
        step === 'value [' ||
        (step === 'value {' && this.section !== 'indexes'))
    ) {
      this.hasList ||= sign === '[';
      this.closer = sign === '[' ? ']' : '}';
      [this.state, this.hasSection, this.isFirstItem] = ['items', true, true];
    } else if (text === '' && ['start {', 'after ,', 'after }', 'key }'].includes(step)) {
      this.state = sign === '}' ? 'end' : 'key';
    } else {
      throw faultAt(this.path, line, `${quote(text + sign)} is not expected here: ${SHAPE}`);
    }
    this.line += countLineBreaks(before);
  }

  private fault(reason: string): Error {
    return faultAt(this.path, this.line, reason);
  }
}

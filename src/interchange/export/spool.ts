import { createReadStream } from 'node:fs';
import { Fields } from '../../values/fields.js';
import { parseJson } from '../../values/json/parser.js';
import type { ValueMap } from '../../values/value.js';
import { MAX_ROW_BYTES } from '../records.js';
import type { Totals } from '../records.js';
import { fromTagged } from '../tagged.js';
import { linesIn } from '../text.js';

export type LineType = 'index' | 'node' | 'edge' | 'end';

export interface Row {
  /** Its own, and an edge's ends. */
  readonly ids: readonly number[];
  readonly labels: readonly string[];
  readonly props: ValueMap;
}

/** The lines of `/api/export` in a file, so that the server's snapshot is held no longer than it takes to send. */
export class Spool {
  private constructor(
    private readonly path: string,
    readonly lsn: number,
    /** A server of an earlier version names none. */
    readonly history: string | undefined,
    readonly totals: Totals,
    readonly indexes: number,
    /** How many records are too large to be imported again. */
    readonly oversized: number,
  ) {}

  /** Throws unless all that the last line counts is there. */
  static async open(path: string): Promise<Spool> {
    const counts = new Map<string, number>();
    let [last, oversized] = ['', 0];
    for await (const lines of linesOf(path)) {
      for (last of lines) {
        const type = /^\{"type":"(\w+)"/.exec(last)?.[1] ?? '';
        counts.set(type, (counts.get(type) ?? 0) + 1);
        if (Buffer.byteLength(last) > MAX_ROW_BYTES) oversized++;
      }
    }
    const totals = { nodes: counts.get('node') ?? 0, edges: counts.get('edge') ?? 0 };
    const end = last.startsWith(startOf('end')) ? new Fields(parseJson(last)) : undefined;
    if (end?.natural('nodes') !== totals.nodes || end.natural('edges') !== totals.edges) {
      throw new Error('The reply was cut short.');
    }
    const history = end.has('history') ? end.string('history') : undefined;
    const indexes = counts.get('index') ?? 0;
    return new Spool(path, end.natural('lsn'), history, totals, indexes, oversized);
  }

  /** Some at a time, and never none. */
  async *lines(...types: LineType[]): AsyncGenerator<string[], void> {
    const starts = types.map(startOf);
    for await (const lines of linesOf(this.path)) {
      const wanted = lines.filter((line) => starts.some((start) => line.startsWith(start)));
      if (wanted.length > 0) yield wanted;
    }
  }
}

export function rowIn(line: string, type: 'node' | 'edge'): Row {
  const fields = new Fields(parseJson(line));
  return {
    ids: (type === 'node' ? ['id'] : ['id', 'from', 'to']).map((name) => fields.natural(name)),
    labels: type === 'node' ? fields.strings('labels') : [fields.string('label')],
    props: fromTagged(fields.object('props')) as ValueMap,
  };
}

/** What a line of this type begins with. */
export function startOf(type: LineType): string {
  return `{"type":"${type}",`;
}

function linesOf(path: string): AsyncGenerator<string[], void> {
  return linesIn(createReadStream(path, 'utf8'));
}

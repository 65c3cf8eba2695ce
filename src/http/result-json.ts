import { Pacer } from '../base/pacer.js';
import type { PlanDescription } from '../cypher/index.js';
import type { QueryResult } from '../database/query-result.js';
import { checkJsonLength, toJson } from '../values/json-writer.js';
import type { Json } from '../values/json-writer.js';
import { float } from '../values/value.js';
import type { ValueList } from '../values/value.js';
import { Drawing, drawn } from './drawing.js';

const PIECE_CHARACTERS = 64 * 1024;

/** Gives the function that writes a row as an object by column. */
export function rowWriter(columns: readonly string[]): (row: ValueList) => string {
  const keys = columns.map((name, i) => `${i === 0 ? '' : ','}${JSON.stringify(name)}:`);
  return (row) => {
    let text = '{';
    for (let i = 0; i < keys.length; i++) {
      text += keys[i]! + toJson(row[i]!);
      checkJsonLength(text.length);
    }
    return `${text}}`;
  };
}

/** The reply of `/api/cypher`. It is written in slices, since a result may be large. */
export async function resultJson(result: QueryResult, execTimeMs: number): Promise<Buffer> {
  const { columns, rows, stats, plan } = result;
  const json = new JsonPieces();
  const drawing = new Drawing();
  const writeRow = rowWriter(columns);

  json.add(`{"columns":${toJson(columns)},"rows":`);
  await json.addList(rows, (row) => {
    drawing.add(row);
    return writeRow(row);
  });
  json.add(',"graph":{"nodes":');
  await json.addList(drawing.nodes.values(), (node) => toJson(drawn(node)));
  json.add(',"edges":');
  await json.addList(drawing.edges.values(), toJson);
  const rest = {
    rowCount: rows.length,
    execTimeMs: float(Math.round(execTimeMs * 1000) / 1000),
    stats: stats && { ...stats },
    plan: plan && planJson(plan),
  };
  json.add(`},${toJson(rest).slice(1)}`);
  return json.finish();
}

function planJson({ operator, details, rows, timeMs, children }: PlanDescription): Json {
  return { operator, details, rows, timeMs, children: children.map(planJson) };
}

class JsonPieces {
  private readonly pacer = new Pacer();
  private readonly pieces: Buffer[] = [];
  private text = '';
  private length = 0;

  add(text: string): void {
    checkJsonLength((this.length += text.length));
    this.text += text;
    if (this.text.length < PIECE_CHARACTERS) return;
    this.pieces.push(Buffer.from(this.text));
    this.text = '';
  }

  async addList<T>(items: Iterable<T>, write: (item: T) => string): Promise<void> {
    let separator = '';
    this.add('[');
    for (const item of items) {
      const text = write(item);
      this.add(separator + text);
      separator = ',';
      if (this.pacer.due(1 + text.length / 32)) await this.pacer.pause();
    }
    this.add(']');
  }

  finish(): Buffer {
    return Buffer.concat([...this.pieces, Buffer.from(this.text)]);
  }
}

import type { PlanDescription } from '../../../base/reports.js';
import type { QueryResult } from '../../../engine/query/query-result.js';
import { toTagged } from '../../../interchange/tagged.js';
import type { JsonSlices } from '../../../values/json/slices.js';
import { toJson } from '../../../values/json/writer.js';
import type { Json } from '../../../values/json/writer.js';
import { SLICE_STEPS, stepsOf } from '../../../values/slicing.js';
import { float } from '../../../values/value.js';
import type { ValueList } from '../../../values/value.js';
import { Drawing, drawn } from './drawing.js';
import { replyJson } from './replies.js';

/** Gives the function that writes a row as an object by column, and a promise if it must pause. */
export function rowWriter(
  columns: readonly string[],
  json: JsonSlices,
): (row: ValueList) => Promise<void> | undefined {
  const keys = columns.map((name, i) => `${i === 0 ? '' : ','}${JSON.stringify(name)}:`);
  const { pacer } = json;
  return (row) => {
    const steps = stepsOf(row);
    if (steps > SLICE_STEPS) return json.writeObject(columns.map((name, i) => [name, row[i]]));
    let text = '{';
    for (let i = 0; i < keys.length; i++) text += keys[i]! + toJson(row[i]!);
    json.add(`${text}}`);
    return pacer.due(steps) ? pacer.pause() : undefined;
  };
}

/** The reply of `/api/cypher`. */
export async function resultJson(
  result: QueryResult,
  execTimeMs: number,
  isTagged: boolean,
): Promise<Buffer> {
  const { columns, rows, stats, plan } = result;
  const json = replyJson(stats !== undefined);
  const drawing = new Drawing();
  const writeRow = rowWriter(columns, json);

  json.add(`{"columns":${toJson(columns)},"rows":`);
  await json.writeList(rows, (row) => {
    drawing.add(row);
    return writeRow(isTagged ? row.map(toTagged) : row);
  });
  json.add(',"graph":{"nodes":');
  await json.writeList(drawing.nodes.values(), (node) => json.write(drawn(node)));
  json.add(',"edges":');
  await json.writeList(drawing.edges.values(), (edge) => json.write(edge));
  const rest = {
    rowCount: rows.length,
    execTimeMs: float(Math.round(execTimeMs * 1000) / 1000),
    stats: stats && { ...stats },
    plan: plan && planJson(plan),
  };
  json.add(`},${toJson(rest).slice(1)}`);
  return json.take();
}

function planJson({ children, ...own }: PlanDescription): Json {
  return { ...own, children: children.map(planJson) };
}

/** How a tool is declared, and how its answer is kept small enough for a model to read. */
import { z } from 'zod';
import { OBJECT } from '../../base/options.js';
import { toJson } from '../../values/json/writer.js';
import type { Json, JsonObject } from '../../values/json/writer.js';
import { fromProps } from '../../values/plain.js';
import type { ValueMap } from '../../values/value.js';
import type { Graph } from './graph.js';

export const MAX_ITEMS = 200;
export const MAX_CHARACTERS = 50_000;

/** The object is passed on as it came, since zod's own records drop the key `__proto__`. */
export function anyObject(description: string): z.ZodOptional<z.ZodType<Record<string, unknown>>> {
  const checked = z.unknown().refine(OBJECT[1], 'Expected an object');
  return (
    checked.meta({ type: 'object', description }) as z.ZodType<Record<string, unknown>>
  ).optional();
}

/** One call's view of the graph. */
export class Call {
  constructor(
    private readonly graph: Graph,
    private readonly signal: AbortSignal,
    readonly isReadOnly: boolean,
  ) {}

  /** Gives a copy of this call that also ends at `signal`. */
  until(signal: AbortSignal): Call {
    return new Call(this.graph, AbortSignal.any([this.signal, signal]), this.isReadOnly);
  }

  run(query: string, params: object = {}): Promise<ValueMap> {
    return this.graph.run(query, fromProps(params), this.signal);
  }

  /** Runs a statement that gives one row, and returns that row. */
  async row(query: string, params: object): Promise<ValueMap> {
    return ((await this.run(query, params)).get('rows') as ValueMap[])[0]!;
  }

  rows(query: string, params: object = {}): AsyncIterable<ValueMap> {
    return this.graph.rows(query, fromProps(params), this.signal);
  }
}

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly description: string;
  readonly input: Input;
  /** With `--read-only`, a tool that adds or deletes is not offered. */
  readonly effect: 'reads' | 'adds' | 'deletes' | 'any';
  run(input: z.infer<Input>, call: Call): Promise<JsonObject>;
}

export function tool<Input extends z.ZodObject>(declared: Tool<Input>): Tool {
  return declared;
}

/** A listing's source gives this in place of a row, to say why it stops early. */
export class Cut {
  constructor(readonly note: string) {}
}

/**
 * Gives `{[name]: items}`, with `truncated` and a note if not all fit. It reads no further than it
 * must to know that.
 */
export async function listing(
  name: string,
  rows: AsyncIterable<ValueMap | Cut> | Iterable<ValueMap>,
  itemOf: (row: ValueMap) => Json = (row) => row,
): Promise<JsonObject> {
  const items: Json[] = [];
  const cut = (note: string): JsonObject => ({ [name]: items, truncated: true, note });
  const advice = 'Ask for less, or for a part with the cypher tool.';
  let characters = 0;
  let oversized = 0;
  for await (const row of rows) {
    if (row instanceof Cut) return cut(row.note);
    const item = itemOf(row);
    const size = toJson(item).length + 1;
    if (size > MAX_CHARACTERS && ++oversized < MAX_ITEMS) continue;
    if (items.length === MAX_ITEMS || (characters += size) > MAX_CHARACTERS) {
      const limit =
        items.length === MAX_ITEMS ? `${MAX_ITEMS} items` : `${MAX_CHARACTERS} characters`;
      return cut(`There are more ${name}: a result is cut at ${limit}. ${advice}`);
    }
    items.push(item);
  }
  return oversized > 0
    ? cut(`${oversized} more are left out, each over ${MAX_CHARACTERS} characters. ${advice}`)
    : { [name]: items };
}

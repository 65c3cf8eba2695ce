import { expect } from 'vitest';
import { toJson } from '../../../src/values/json/writer.js';
import { TestDatabase } from '../support.js';

/** Checks each expression against a Cypher literal. `1` and `1.0` differ. */
export async function expectValues(cases: Record<string, string>, ...setup: string[]) {
  const db = await TestDatabase.open(...setup);
  for (const [expression, literal] of Object.entries(cases))
    expect.soft(await db.evaluate(expression), expression).toBe(await db.evaluate(literal));
}

/** Checks that each statement fails with a message that has the given words. */
export async function expectErrors(cases: Record<string, string>, ...setup: string[]) {
  const db = await TestDatabase.open(...setup);
  for (const [text, words] of Object.entries(cases)) {
    const { code, message } = await db.error(text);
    expect.soft(`${code}: ${message.split('\n')[0]}`, text).toContain(words);
  }
}

/** The rows as plain JSON. */
export async function plainRows(db: TestDatabase, text: string) {
  return JSON.parse(toJson(await db.rows(text)));
}

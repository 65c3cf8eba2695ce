import { Embeddings } from '@langchain/core/embeddings';
import neo4j from 'neo4j-driver';
import { onTestFinished } from 'vitest';
import { PASSWORD, SECURED } from '../security/support.js';
import { driverFor, rowsOf, startBoltNode } from '../server/bolt/support.js';

/** What a library's guide asks for, with a driver of the test's own beside it. */
export function connectionTo(node: { boltPort: number | undefined }) {
  const login = {
    url: `neo4j://127.0.0.1:${node.boltPort}`,
    username: 'admin',
    password: PASSWORD,
  };
  const auth = neo4j.auth.basic(login.username, login.password);
  const options = { scheme: 'neo4j', library: neo4j, auth };
  const plain = driverFor(node, { ...options, disableLosslessIntegers: true });
  return {
    login,
    driver: driverFor(node, options),
    rows: (text: string, params = {}) => rowsOf(plain, text, params),
    /** Runs a statement as Python's `execute_query` does, and gives its rows by column. */
    records: async (text: string, params = {}) =>
      (await plain.executeQuery(text, params)).records.map((record) => record.toObject()),
    plain,
  };
}

export async function startServer() {
  return connectionTo(await startBoltNode([], SECURED));
}

export function closing<T extends { close(): unknown }>(client: T) {
  onTestFinished(async () => void (await client.close()));
  return client;
}

export const DIMENSIONS = 128;
const axes = new Map<string, number>();

/** Each word has an axis of its own, so texts are near if they share words. */
export function embed(text: string) {
  const vector = Array<number>(DIMENSIONS).fill(0.001);
  for (const word of text.toLowerCase().match(/[a-z]+/g) ?? []) {
    if (!axes.has(word)) axes.set(word, axes.size);
    vector[axes.get(word)!]++;
  }
  return vector;
}

export class WordEmbeddings extends Embeddings {
  constructor() {
    super({});
  }

  async embedQuery(text: string) {
    return embed(text);
  }

  async embedDocuments(texts: string[]) {
    return texts.map(embed);
  }
}

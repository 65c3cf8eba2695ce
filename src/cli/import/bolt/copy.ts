/**
 * `graphdb import --from neo4j://…` saves a Bolt database as JSON Lines, which are then imported as any others.
 * It only reads, and only with statements that Neo4j 5 documents.
 */
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import neo4j from 'neo4j-driver-lite';
import type { Session } from 'neo4j-driver-lite';
import { messageOf } from '../../../base/errors.js';
import { KIB, MAX_TIMER_MS } from '../../../base/limits.js';
import { toTagged } from '../../../interchange/tagged.js';
import { toJson } from '../../../values/json/writer.js';
import type { Progress } from '../progress.js';
import { schemaLines } from './schema.js';
import type { BoltSource } from './source.js';
import { valueOf } from './values.js';

const PROPS = '[key IN keys(x) | [key, x[key]]] AS props';
/** One statement reads both, so that a server with snapshots reads them from one. */
const RECORDS = `MATCH (x) RETURN elementId(x) AS id, null AS end, labels(x) AS names, ${PROPS}
UNION ALL MATCH (a)-[x]->(b) RETURN elementId(a) AS id, elementId(b) AS end, [type(x)] AS names, ${PROPS}`;

interface Fetched {
  /** A node's own, or that of an edge's start. */
  id: string;
  end: string | null;
  names: string[];
  props: [string, unknown][];
}

export async function copyDatabase(
  { url, name, user, password, database }: BoltSource,
  path: string,
  progress: Progress,
  signal: AbortSignal,
): Promise<void> {
  const auth =
    user === undefined
      ? { scheme: 'none', credentials: '' }
      : neo4j.auth.basic(user, password ?? '');
  // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- the driver declares its options as a class, and takes a plain object
  const driver = neo4j.driver(url, auth, { useBigInt: true, telemetryDisabled: true });
  const close = (): void => void driver.close();
  signal.addEventListener('abort', close);
  try {
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- the driver declares its options as a class, and takes a plain object
    const session = driver.session({ database, defaultAccessMode: 'READ', fetchSize: 5000 });
    await pipeline(linesOf(session, name, progress), createWriteStream(path), { signal });
  } catch (cause) {
    signal.throwIfAborted();
    const isRefused = String((cause as { code?: unknown }).code).includes('.Security.');
    const advice = isRefused ? ' Check NEO4J_USERNAME and NEO4J_PASSWORD.' : '';
    throw new Error(`Cannot copy ${name}: ${messageOf(cause).replace(/\.?\s*$/, '.')}${advice}`, {
      cause,
    });
  } finally {
    signal.removeEventListener('abort', close);
    await driver.close();
  }
}

async function* linesOf(
  session: Session,
  name: string,
  progress: Progress,
): AsyncGenerator<string, void> {
  const note = (text: string): void => progress.announce(`${name}: ${text}`);
  let [text, count] = [(await schemaLines(session, note)).join(''), 0];
  for await (const record of session.run<Fetched>(RECORDS, {}, { timeout: MAX_TIMER_MS })) {
    const { id, end, names, props: pairs } = record.toObject();
    const props = toTagged(new Map(pairs.map(([key, value]) => [key, valueOf(value)])));
    const line =
      end === null
        ? { type: 'node', id, labels: names, props }
        : { type: 'edge', from: id, to: end, label: names[0]!, props };
    text += `${toJson(line)}\n`;
    count++;
    if (text.length < 64 * KIB) continue;
    yield text;
    text = '';
    progress.update(() => `Reading ${name}: ${count.toLocaleString('en-US')} records so far`);
  }
  yield text;
}

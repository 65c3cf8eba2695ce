/** Times a set of queries on one graph: ours over HTTP, and Kuzu's prepared and in this process. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'undici';
import { run } from '../support/programs.js';
import { withKuzu } from './kuzu.js';
import { median, timed, withNode } from './measure.js';
import type { Figure } from './measure.js';
import type { Table } from './social.js';

const WARM_UP_MS = 500;
const CALLS = { least: 3, most: 21, withinMs: 3000 };

export interface Query {
  name: string;
  /** Its rows must have one right order. */
  query: string;
  /** Its text for Kuzu, if that differs. */
  kuzu?: string;
  /** The right answer, if it is known beforehand. */
  rows?: unknown[][];
}

export interface Workload {
  name: string;
  importArguments: string[];
  /** What is run after the import, to match Kuzu's primary keys. */
  schema: string[];
  kuzuTables: Table[];
  queries: Query[];
}

/** A query that ran out of time has no rows, and takes forever. */
export interface Timing {
  ms: number;
  rows?: unknown[][];
}

class TimedOut extends Error {}

/** Kuzu gives a sum as a BigInt, and the last digits of a float's sum depend on the order of its terms. */
export function comparable(rows: unknown[][]) {
  const plain = (value: unknown) => {
    if (typeof value === 'bigint') return Number(value);
    return typeof value === 'number' && !Number.isInteger(value)
      ? Number(value.toPrecision(9))
      : value;
  };
  return rows.map((row) => row.map(plain));
}

async function timingOf(
  { name, rows: known }: Query,
  ask: () => Promise<unknown[][]>,
): Promise<Timing> {
  let rows = known;
  const call = async () => {
    let answer: unknown[][];
    const ms = await timed(async () => (answer = await ask()));
    rows ??= comparable(answer);
    assert.deepEqual(comparable(answer), rows, `The rows of "${name}" are wrong.`);
    return ms;
  };
  try {
    for (let warmMs = 0; warmMs < WARM_UP_MS;) warmMs += await call();
    const times: number[] = [];
    const endMs = performance.now() + CALLS.withinMs;
    while (times.length < (performance.now() < endMs ? CALLS.most : CALLS.least))
      times.push(await call());
    return { ms: median(times), rows };
  } catch (error) {
    if (error instanceof TimedOut) return { ms: Infinity };
    throw error;
  }
}

export function timeKuzu(directory: string, { kuzuTables, queries }: Workload) {
  return withKuzu(join(directory, 'kuzu'), kuzuTables, async (prepare) => {
    const timings: Timing[] = [];
    for (const each of queries)
      timings.push(await timingOf(each, await prepare(each.kuzu ?? each.query)));
    return timings;
  });
}

/** The peak of resident memory covers the import and the queries. */
export function timeOurs(directory: string, workload: Workload, timeoutMs?: number) {
  return withNode(directory, async (node) => {
    const { status, stderr } = await run('graphdb', [
      'import',
      '--url',
      node.url,
      ...workload.importArguments,
    ]);
    assert.equal(status, 0, stderr);
    for (const statement of workload.schema) await node.rows(statement);
    const client = new Client(node.url);
    const ask = async (query: string) => {
      const body = JSON.stringify({ query, timeout_ms: timeoutMs });
      const response = await client.request({ method: 'POST', path: '/api/cypher', body });
      const reply = await response.body.json();
      if (response.statusCode === 200) return reply.rows.map(Object.values);
      const text = JSON.stringify(reply);
      throw text.includes('QueryTimeout') ? new TimedOut() : new Error(`${query} gave ${text}`);
    };
    const timings: Timing[] = [];
    try {
      for (const each of workload.queries)
        timings.push(await timingOf(each, () => ask(each.query)));
    } finally {
      await client.close();
    }
    const peakMegabytes = () => {
      const processStatus = readFileSync(`/proc/${node.program.child.pid}/status`, 'utf8');
      return (Number(/VmHWM:\s*(\d+)/.exec(processStatus)![1]) * 1024) / 1e6;
    };
    return { timings, peakMegabytes: process.platform === 'linux' ? peakMegabytes() : NaN };
  });
}

/** Runs Kuzu first, whose rows ours must then give. */
export async function timeBoth(directory: string, workload: Workload) {
  const theirs = await timeKuzu(directory, workload);
  const queries = workload.queries.map((query, i) => ({ ...query, rows: theirs[i].rows }));
  const { timings, peakMegabytes } = await timeOurs(directory, { ...workload, queries });
  return { ours: timings, theirs, peakMegabytes };
}

function geometricMean(timings: Timing[]) {
  return Math.exp(timings.reduce((sum, { ms }) => sum + Math.log(ms), 0) / timings.length);
}

/** The most that our time may be over the other side's: as a geometric mean, and for each query. */
export interface Bounds {
  mean?: number;
  each?: number;
}

export function figuresOf(
  { name, queries }: Workload,
  beside: string,
  { ours, theirs }: { ours: Timing[]; theirs: Timing[] },
  bounds: Bounds,
): Figure[] {
  const figure = (title: string, ours: number, theirs: number, atMost?: number) => {
    const must = atMost === undefined ? undefined : { atMost };
    return { name: `${name}: ${title} (${beside})`, unit: 'ms', ours, theirs, must };
  };
  return [
    figure('geometric mean', geometricMean(ours), geometricMean(theirs), bounds.mean),
    ...queries.map((query, i) => figure(query.name, ours[i].ms, theirs[i].ms, bounds.each)),
  ];
}

export async function besideKuzu(directory: string, workload: Workload, bounds: Bounds) {
  return figuresOf(workload, 'Kuzu', await timeBoth(directory, workload), bounds);
}

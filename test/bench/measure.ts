/** What the benchmarks share. Each runs once per call, checks its answers, and gives named figures. */
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { TestNode } from '../support/nodes.js';

/** `ours / theirs`, or `ours` alone, is held against `must`. */
export interface Figure {
  name: string;
  unit: string;
  ours: number;
  theirs?: number;
  must?: { atLeast: number } | { atMost: number };
}

export type Benchmark = (directory: string) => Promise<Figure[]>;

export const execute = promisify(execFile);

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

export async function timed(work: () => Promise<unknown>) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** The median time, after half a second of calls to warm up. */
export async function typicalMs(count: number, work: () => Promise<unknown>) {
  const times = [];
  for (let warmMs = 0; warmMs < 500;) warmMs += await timed(work);
  while (times.length < count) times.push(await timed(work));
  return median(times);
}

export async function withNode<T>(directory: string, work: (node: TestNode) => Promise<T>) {
  const node = await TestNode.create('solo', join(directory, 'node'), ['--slow-query', '0']);
  try {
    return await work(await node.start());
  } finally {
    await node.kill();
  }
}

export function megabytesOf(kibibytes: string) {
  return (Number(kibibytes) * 1024) / 1e6;
}

export function peakMegabytes(node: TestNode) {
  const status = readFileSync(`/proc/${node.program.child.pid}/status`, 'utf8');
  return megabytesOf(/VmHWM:\s*(\d+)/.exec(status)![1]);
}

/** The size of a database's files. The log is left out, since its size does not depend on the graph. */
export function megabytesIn(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = paths
    .filter((path) => !path.startsWith('wal'))
    .map((path) => statSync(join(folder, path), { throwIfNoEntry: false }));
  return files.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0) / 1e6;
}

/** Gives how many requests succeeded. */
export async function h2load(url: string, clients: number, seconds: number, flags: string[]) {
  const args = ['--clients', `${clients}`, '--duration', `${seconds}`, ...flags, url];
  const { stdout } = await execute('h2load', args);
  const [, succeeded, ...others] = /status codes: (\d+) 2xx, (\d+) 3xx, (\d+) 4xx, (\d+) 5xx/.exec(
    stdout,
  )!;
  if (others.some((count) => count !== '0')) throw new Error(`Requests failed:\n${stdout}`);
  return Number(succeeded);
}

/** The `graphdb-bench` program: a mixed load on one node or a cluster, and a report of its latencies. */
import { Command, CommanderError, Option } from 'commander';
import { messageOf } from '../../base/errors.js';
import { checkedBy, parseCount, parseDuration, withTwoDashes } from '../../base/flag-values.js';
import { packageVersion } from '../../base/package.js';
import { counted } from '../../base/text.js';
import { accessOf, addLoginOptions } from '../login.js';
import type { LoginOptions } from '../login.js';
import { addUrlsOption, interruption } from '../options.js';
import { drawTable } from '../table.js';
import { note, print } from '../terminal.js';
import type { Endpoints } from '../../client/urls.js';
import { Load } from './load.js';
import type { Report } from './load.js';
import { LABEL, seed } from './operations.js';
import type { Summary } from './tally.js';
import { Targets } from './targets.js';

const MAX_CLIENTS = 4096;
const MAX_DURATION_MS = 24 * 3_600_000;

interface Flags extends LoginOptions {
  readonly targets: Endpoints;
  readonly duration: number;
  readonly writers: number;
  readonly readers: number;
  readonly indexes: boolean;
  readonly format: 'table' | 'json';
}

/** Gives the exit status: 1 if the load could not start or nothing succeeded, 2 for a wrong call. */
export async function runBench(args: readonly string[]): Promise<number> {
  let flags: Flags;
  try {
    flags = parseFlags(args);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    throw error;
  }
  let targets: Targets | undefined;
  try {
    targets = new Targets(flags.targets.urls, await accessOf(flags, flags.targets));
    const report = await measure(targets, flags);
    print(flags.format === 'json' ? JSON.stringify(report, null, 2) : tableOf(report));
    return report.writes.count + report.reads.count > 0 ? 0 : 1;
  } catch (error) {
    note(`graphdb-bench: ${messageOf(error)}`);
    return 1;
  } finally {
    await targets?.close();
  }
}

function parseFlags(args: readonly string[]): Flags {
  const clients = checkedBy((text) => parseCount(text, MAX_CLIENTS));
  const targets = new Option('--targets <urls>', 'the nodes, with commas between them');
  const duration = new Option('--duration <time>', 'how long the load lasts');
  const program = addUrlsOption(new Command('graphdb-bench'), targets)
    .description(
      `Puts a database under load. It adds nodes with the label ${LABEL}, and leaves them.`,
    )
    .version(packageVersion())
    .addOption(duration.default(30_000, '30s').argParser(checkedBy(parseDuration)))
    .option('--writers <n>', 'clients that write to the leader', clients, 8)
    .option('--readers <n>', 'clients that read from all targets', clients, 16)
    .option('--no-indexes', 'look nodes up without indexes')
    .addOption(
      new Option('--format <name>', 'of the report').choices(['table', 'json']).default('table'),
    )
    .exitOverride();
  addLoginOptions(program);
  const names = program.options.map((option) => option.name());
  const flags = program.parse(withTwoDashes(args, names), { from: 'user' }).opts<Flags>();
  if (flags.writers + flags.readers === 0)
    program.error('error: --writers and --readers are both 0.');
  if (flags.duration === 0 || flags.duration > MAX_DURATION_MS) {
    program.error('error: --duration must be above 0, and at most 24h.');
  }
  return flags;
}

async function measure(targets: Targets, flags: Flags): Promise<Report> {
  const { writers, readers } = flags;
  const hasLeader = await targets.findLeader();
  const seeds = await seed(targets, flags.indexes);
  note(
    `${counted(writers, 'writer')} on ${targets.leader}${hasLeader ? '' : ', which does not lead'}; ` +
      `${counted(readers, 'reader')} on ${counted(targets.urls.length, 'node')}`,
  );
  const ending = new AbortController();
  const timer = setTimeout(() => ending.abort(), flags.duration);
  interruption().addEventListener('abort', () => ending.abort());
  const load = new Load(targets, seeds, { writers, readers, signal: ending.signal, onProgress });
  return load.run().finally(() => clearTimeout(timer));
}

function onProgress(elapsedSeconds: number, { ops_per_sec, p99_ms, errors }: Summary): void {
  const rate = `${Math.round(ops_per_sec)} ops/s`;
  note(
    `${Math.round(elapsedSeconds)} s: ${rate}, p99 ${milliseconds(p99_ms)} ms, ${counted(errors, 'error')}`,
  );
}

function tableOf({ operations, writes, reads, replication_lag: lag }: Report): string {
  const totals = {
    'All writes': writes,
    'All reads': reads,
    ...(lag && { 'Replication lag': lag }),
  };
  const rows = Object.entries({ ...operations, ...totals }).map(([name, each]) => [
    name,
    ...[each.count, each.errors, Math.round(each.ops_per_sec)].map(String),
    ...[each.p50_ms, each.p95_ms, each.p99_ms, each.max_ms].map(milliseconds),
  ]);
  const header = ['operation', 'count', 'errors', 'ops/s', 'p50 ms', 'p95 ms', 'p99 ms', 'max ms'];
  const causes = Object.entries(totals).flatMap(([name, { first_error }]) =>
    first_error === undefined ? [] : [`${name}, first error: ${first_error}`],
  );
  return [drawTable(header, rows), ...causes].join('\n');
}

function milliseconds(value: number | null): string {
  return value === null ? '-' : value.toFixed(2);
}

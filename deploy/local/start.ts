/** `npm start`: three real nodes on this machine, with a sample graph, until Ctrl+C. */
import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../src/base/errors.js';
import { makeDirectoryDurably, writeFileDurably } from '../../src/base/files.js';
import { drawTable } from '../../src/cli/table.js';
import { note, print } from '../../src/cli/terminal.js';
import { Transport } from '../../src/client/transport.js';
import { checkPortsAreFree, layOutNodes } from './layout.js';
import type { LocalNode } from './local-node.js';
import { SAMPLE_QUERY, sampleStatement } from './sample-graph.js';

const CLI = fileURLToPath(new URL('../../cmd/graphdb.js', import.meta.url));
const SAMPLE_MARKER = 'sample-loaded';
const SAMPLE_RETRY_MS = 10_000;
const PARENT_CHECK_MS = 200;

/** Aborted when the cluster is to stop. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  if (process.env.npm_lifecycle_event !== undefined) {
    // npm signals only the shell that it runs us in, and some shells die without passing it on.
    const parent = process.ppid;
    const check = (): void => (process.ppid === parent ? undefined : controller.abort());
    setInterval(check, PARENT_CHECK_MS).unref();
  }
  return controller.signal;
}

/** A crash before the marker is written does no harm: the statement skips a graph with nodes. */
async function loadSampleOnce(folder: string, nodes: readonly LocalNode[]): Promise<void> {
  const marker = join(folder, SAMPLE_MARKER);
  if (existsSync(marker)) return;
  const urls = nodes.map(({ url }) => url);
  const transport = new Transport(urls, { retryMs: SAMPLE_RETRY_MS });
  try {
    await transport.send('POST', '/api/cypher', { query: sampleStatement() });
  } finally {
    await transport.close();
  }
  writeFileDurably(marker, '');
  print('Loaded a sample graph: the islands, harbours and ferries of an invented sea.');
}

async function greet(folder: string, nodes: readonly LocalNode[]): Promise<void> {
  const roles = await Promise.all(nodes.map(async (node) => (await node.health())?.role));
  const rows = nodes.map(({ id, url, pid }, i) => [id, url, String(pid), roles[i] ?? '-']);
  const cli = `node ${relative('.', CLI)}`;
  const urls = `--url ${nodes.map(({ url }) => url).join(',')}`;
  const leader = nodes[Math.max(roles.indexOf('leader'), 0)]!;
  print(`
${drawTable(['NODE', 'ADDRESS', 'PID', 'ROLE'], rows)}

Open the console at ${nodes[0]!.url}/
Neo4j's drivers connect to neo4j://${nodes[0]!.boltAddress}

Data and logs are in ${folder}. From another terminal in this folder, try a query:

  ${cli} query "${SAMPLE_QUERY}" ${urls}

Or watch a failover:

  kill -9 ${leader.pid!}
  ${cli} cluster status ${urls}

The cluster is ready. Ctrl+C stops it.`);
}

/** Tells of each node that ends, and starts those again on request, until the signal. */
async function supervise(nodes: readonly LocalNode[], signal: AbortSignal): Promise<void> {
  const watch = async (node: LocalNode): Promise<void> => {
    const cause = await node.ended;
    if (signal.aborted) return;
    const running = nodes.filter(({ isRunning }) => isRunning).length;
    print(`${node.id} has stopped (${cause}). ${running} of ${nodes.length} nodes are running.`);
    print(`To bring it back, press Enter here or run: kill -USR2 ${process.pid}`);
    process.stdin.off('data', revive).on('data', revive);
  };
  const revive = (): void => {
    for (const node of nodes.filter(({ isRunning }) => !isRunning && !signal.aborted)) {
      node.start();
      print(`${node.id} is running again, as process ${node.pid!}.`);
      void watch(node);
    }
  };
  process.on('SIGUSR2', revive);
  process.stdin.on('error', () => undefined);
  for (const node of nodes) void watch(node);
  if (!signal.aborted) await new Promise((stop) => signal.addEventListener('abort', stop));
}

async function run(signal: AbortSignal): Promise<void> {
  const folder = resolve(process.env.GRAPHDB_LOCAL_DIR ?? '.local-cluster');
  const nodes = layOutNodes(folder);
  await checkPortsAreFree();
  makeDirectoryDurably(folder);
  print(`Starting ${nodes.length} nodes…`);
  try {
    for (const node of nodes) node.start();
    await Promise.all(nodes.map((node) => node.untilHealthy(signal)));
    await loadSampleOnce(folder, nodes);
    signal.throwIfAborted();
    await greet(folder, nodes);
    await supervise(nodes, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
  }
  print('The cluster has stopped. Its data is kept for the next start.');
}

// The nodes must be stopped in good order even when nobody reads what is printed.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
try {
  await run(stopSignal());
  process.exit(0);
} catch (error) {
  note(`Cannot start the local cluster. ${messageOf(error)}`);
  process.exit(1);
}

/** The program of a worker thread. It runs one statement at a time, and holds no file between them. */
import { parentPort, workerData } from 'node:worker_threads';
import { BudgetedPacer, releaseMemory, useAccount } from '../../../base/memory-budget.js';
import { Pacer } from '../../../base/pacer.js';
import { QueryEngine } from '../../../cypher/index.js';
import { GraphReader } from '../../../storage/graph/graph-reader.js';
import { ThreadStore } from '../../../storage/cells/thread-store.js';
import { asBuffer } from '../../../values/binary.js';
import { decodeSlices, encodeInSlices } from '../../../values/binary-slices.js';
import type { ValueMap } from '../../../values/value.js';
import { collectRows, resultToValue } from '../query-result.js';
import { toFailure } from './messages.js';
import type { Job, ToWorker, FromWorker, WorkerSetup, Success } from './messages.js';

const port = parentPort!;
const { cacheBytes, account, spill } = workerData as WorkerSetup;
useAccount(account);
const store = new ThreadStore(cacheBytes);
const engine = new QueryEngine();
let running = new AbortController();

function run({ text, params, state }: Job, pacer: Pacer): Promise<Success> {
  return store.read(state, async (cells) => {
    const statement = await engine.prepare(text, pacer);
    const graph = new GraphReader(cells);
    const query = statement.run(graph, (await decodeSlices(asBuffer(params))) as ValueMap, pacer, {
      spill,
    });
    const rows = await collectRows(query);
    const result = resultToValue({ columns: statement.columns, rows, plan: query.plan() });
    const encoded = await encodeInSlices(result, new BudgetedPacer());
    return { result: encoded, lsn: cells.position.lsn, indexLookups: graph.indexLookups };
  });
}

function reply(message: FromWorker): void {
  port.postMessage(message);
}

port.on('message', (request: ToWorker) => {
  if (request === 'cancel') return running.abort();
  running = new AbortController();
  void run(request, new Pacer({ signal: running.signal }))
    .catch(toFailure)
    .then(reply)
    .then(releaseMemory);
});
reply('ready');

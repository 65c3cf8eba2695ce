/** The program of a worker thread. Its jobs take turns, and it holds no file while it has none. */
import { parentPort, workerData } from 'node:worker_threads';
import { Condition } from '../../../base/condition.js';
import { KIB, MIB } from '../../../base/limits.js';
import {
  BudgetedPacer,
  releaseMemory,
  useAccount,
  UserMemory,
} from '../../../base/memory-budget.js';
import { Pacer } from '../../../base/pacer.js';
import { QueryEngine } from '../../../cypher/index.js';
import { RowEncoder } from '../../../cypher/runtime/spill/row-codec.js';
import type { CellReader } from '../../../storage/cells/cell.js';
import { GraphReader } from '../../../storage/graph/graph-reader.js';
import { ThreadStore } from '../../../storage/cells/thread-store.js';
import { asBuffer } from '../../../values/binary.js';
import { decodeSlices, encodeInSlices } from '../../../values/binary-slices.js';
import type { ValueList, ValueMap } from '../../../values/value.js';
import { toFailure, weightOf, WINDOW_WEIGHT } from './messages.js';
import type { FromWorker, Piece, Reply, Success, Task, ToWorker, WorkerSetup } from './messages.js';

/** A part of a split scan that holds more is given up: merging it would take about as long as making it. */
const PART_BYTES = 32 * MIB;

const port = parentPort!;
const { cacheBytes, account, spill } = workerData as WorkerSetup;
useAccount(account);
const store = new ThreadStore(cacheBytes);
const engine = new QueryEngine();
const runs = new Map<number, WorkerRun>();

/** Tells the main thread what a run holds. That knows the user's other statements, and so checks the share. */
class ReportedMemory extends UserMemory {
  constructor(private readonly task: Task) {
    super();
  }

  override check(ownBytes: number): void {
    Atomics.store(this.task.heldKib, 0, Math.ceil(ownBytes / KIB));
    if (this.task.role?.kind === 'part' && ownBytes > PART_BYTES) {
      throw new Error('The part is too large to merge.');
    }
  }
}

class WorkerRun {
  private readonly cancellation = new AbortController();
  private readonly read = new Condition();
  private unreadWeight = 0;

  constructor(
    private readonly id: number,
    private readonly task: Task,
  ) {}

  async run(): Promise<void> {
    this.send(await store.read(this.task.state, (cells) => this.sendRows(cells)).catch(toFailure));
  }

  taken(weight: number): void {
    this.unreadWeight -= weight;
    this.read.notify();
  }

  cancel(): void {
    this.cancellation.abort();
  }

  private async sendRows(cells: CellReader): Promise<Success> {
    const [{ task }, { signal }] = [this, this.cancellation];
    const [pacer, graph] = [new Pacer({ signal }), new GraphReader(cells)];
    const statement = await engine.prepare(task.text, pacer);
    const params = (await decodeSlices(asBuffer(task.params))) as ValueMap;
    const memory = new ReportedMemory(task);
    const query = statement.run(graph, params, pacer, { spill, memory }, task.role);
    for await (const rows of query.batches()) {
      // The copy is exact. A view would take all of its buffer along.
      const piece: Piece = { kind: 'piece', bytes: new Uint8Array(await this.encode(rows)) };
      this.unreadWeight += weightOf(piece);
      memory.check(memory.bytes);
      this.send(piece);
      await this.read.until(() => this.unreadWeight < WINDOW_WEIGHT, { signal });
      pacer.check();
    }
    return { kind: 'success', plan: query.plan(), indexLookups: graph.indexLookups };
  }

  private async encode(rows: readonly ValueList[]): Promise<Buffer> {
    if (this.task.role?.kind !== 'part') return encodeInSlices(rows, new BudgetedPacer());
    const encoder = new RowEncoder();
    for (const row of rows) encoder.add(row);
    return encoder.take();
  }

  private send(reply: Reply): void {
    const moved = reply.kind === 'piece' ? [reply.bytes.buffer as ArrayBuffer] : [];
    port.postMessage({ id: this.id, reply } satisfies FromWorker, moved);
  }
}

async function start(id: number, task: Task): Promise<void> {
  const run = new WorkerRun(id, task);
  runs.set(id, run);
  await run.run();
  runs.delete(id);
  if (runs.size === 0) releaseMemory();
}

port.on('message', (request: ToWorker) => {
  if (request.kind === 'start') void start(request.id, request.task);
  else if (request.kind === 'taken') runs.get(request.id)?.taken(request.weight);
  else runs.get(request.id)?.cancel();
});
port.postMessage('ready' satisfies FromWorker);

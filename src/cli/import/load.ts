import { setImmediate } from 'node:timers/promises';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { counted } from '../../base/text.js';
import type { Transport } from '../../client/transport.js';
import { toJson } from '../../values/json-writer.js';
import { isList } from '../../values/value.js';
import { FEW_NODES, inLoadingOrder } from './edge-order.js';
import type { Item, SentItem } from './edge-order.js';
import { IdMap } from './id-map.js';
import { Progress } from './progress.js';
import { describeTotals } from './records.js';
import type { GraphFile, GraphRecord, Totals } from './records.js';

/** A batch is one transaction. It ends with the row that reaches either bound. */
const BATCH_ROWS = 2000;
const BATCH_BYTES = MIB;

/** The second pass. One batch is under way at a time, so what is loaded is always known. */
export class Loader {
  private readonly loaded: Totals = { nodes: 0, edges: 0 };
  /** For each file that was begun, how much of it is loaded. */
  private readonly extents = new Map<GraphFile, string>();
  /** The database's ID of each node. */
  private readonly nodeIds = new IdMap();
  private readonly progress = new Progress();

  constructor(
    private readonly transport: Transport,
    private readonly totals: Totals,
    private readonly signal: AbortSignal,
  ) {}

  async load(files: readonly GraphFile[]): Promise<void> {
    try {
      for (const file of files) {
        await this.loadFile(file);
        this.extents.set(file, 'all rows');
        this.progress.announce(`Loaded ${file.path}: ${this.describeProgress()}`);
      }
    } catch (error) {
      throw new GraphDbError('Unavailable', `${messageOf(error)}\n${this.account(files, error)}`);
    } finally {
      this.progress.clear();
      await this.nodeIds.close();
    }
  }

  /** The next batch is read while the server works on one. */
  private async loadFile(file: GraphFile): Promise<void> {
    const isReordered = this.reorders(file);
    const items = this.itemsOf(file);
    let rows = 0;
    const load = async (batch: readonly SentItem[]): Promise<void> => {
      await this.loadBatch(file, batch);
      rows += batch.length;
      const extent = isReordered
        ? `${counted(rows, 'row')}, not in the file's order`
        : `the rows up to and including line ${batch.at(-1)!.line}`;
      this.extents.set(file, extent);
    };
    let loading: Promise<void> | undefined;
    try {
      for await (const batch of batchesOf(isReordered ? inLoadingOrder(items) : items)) {
        await loading;
        this.signal.throwIfAborted();
        loading = load(batch);
        // It is awaited later. Meanwhile the request needs a turn to leave.
        loading.catch(() => undefined);
        await setImmediate();
      }
    } finally {
      // An interruption or a fault waits for the batch under way, so that its outcome is known.
      await loading;
    }
  }

  private async loadBatch(file: GraphFile, batch: readonly SentItem[]): Promise<void> {
    const { holds } = file;
    const body = `{"${holds}":[${batch.map(({ json }) => json).join()}]}`;
    const reply = await this.transport
      .send('POST', `/api/${holds}/batch`, Buffer.from(body))
      .catch((error: unknown) =>
        Promise.reject(locate(error as GraphDbError, file, batch, this.reorders(file))),
      );
    this.loaded[holds] += batch.length;
    this.progress.update(() => `Loading: ${this.describeProgress()}`);

    const ids = reply.map.get('ids');
    if (!isList(ids) || ids.length !== batch.length) throw new Error('The reply lacks the IDs.');
    for (const [i, { id }] of batch.entries()) {
      if (id !== undefined) this.nodeIds.set(id, ids[i] as number);
    }
    await this.nodeIds.keepInBounds();
  }

  private async *itemsOf(file: GraphFile): AsyncGenerator<Item[], void> {
    for await (const records of file.records()) {
      this.signal.throwIfAborted();
      yield Array.from(records, (record) => this.itemOf(record));
    }
  }

  private itemOf(record: GraphRecord): Item {
    const { line } = record;
    const props = toJson(record.props);
    if (record.kind === 'nodes') {
      const json = `{"labels":${toJson(record.labels)},"props":${props}}`;
      return { line, json, id: record.id, from: 0, to: 0 };
    }
    const [from, to] = [this.nodeIds.get(record.from)!, this.nodeIds.get(record.to)!];
    const json = `{"from":${from},"to":${to},"label":${toJson(record.label)},"props":${props}}`;
    return { line, json, from, to };
  }

  private reorders({ holds }: GraphFile): boolean {
    return holds === 'edges' && this.totals.nodes > FEW_NODES;
  }

  private describeProgress(): string {
    const done = this.loaded.nodes + this.loaded.edges;
    const all = this.totals.nodes + this.totals.edges;
    const percent = all === 0 ? 100 : Math.floor((100 * done) / all);
    return `${done.toLocaleString('en-US')} of ${counted(all, 'row')} (${percent}%)`;
  }

  private account(files: readonly GraphFile[], error: unknown): string {
    const isInDoubt = codeOf(error) === 'OutcomeUnknown';
    if (this.loaded.nodes + this.loaded.edges === 0) {
      return isInDoubt ? 'Nothing else was loaded.' : 'Nothing was loaded.';
    }
    const summary = `${describeTotals(this.loaded)} were loaded, and stay in the database:`;
    return [
      isInDoubt ? `Apart from those lines, ${summary}` : summary,
      ...files.map((file) => `  ${file.path}: ${this.extents.get(file) ?? 'no rows'}`),
    ].join('\n');
  }
}

async function* batchesOf(
  pieces: AsyncIterable<readonly SentItem[]>,
): AsyncGenerator<SentItem[], void> {
  let batch: SentItem[] = [];
  let bytes = 0;
  for await (const items of pieces) {
    for (const item of items) {
      bytes += Buffer.byteLength(item.json);
      if (batch.push(item) < BATCH_ROWS && bytes < BATCH_BYTES) continue;
      yield batch;
      batch = [];
      bytes = 0;
    }
  }
  if (batch.length > 0) yield batch;
}

/** The server names a refused row by its place in the batch, as in `nodes[3]: …`. */
function locate(
  { code, message }: GraphDbError,
  { path }: GraphFile,
  batch: readonly SentItem[],
  isReordered: boolean,
): GraphDbError {
  const [, place, reason] = /^\w+\[(\d+)\]: (.*)$/s.exec(message) ?? [];
  const row = batch[Number(place)];
  if (row) return new GraphDbError(code, `${path}, line ${row.line}: ${reason!}`);
  const lines = batch.map(({ line }) => line);
  const [first, last] = [Math.min(...lines), Math.max(...lines)];
  const some = isReordered ? `${batch.length} of the ` : '';
  return new GraphDbError(code, `${path}, ${some}lines ${first} to ${last}: ${message}`);
}

import { setImmediate } from 'node:timers/promises';
import { GraphDbError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { counted } from '../../base/text.js';
import type { Transport } from '../../client/transport.js';
import { IdMap } from '../../interchange/id-map.js';
import { describeId } from '../../interchange/records.js';
import type { GraphFile, GraphRecord, Totals } from '../../interchange/records.js';
import { mayHaveTags, toTagged } from '../../interchange/tagged.js';
import type { Fields } from '../../values/fields.js';
import { toJson } from '../../values/json/writer.js';
import { isList } from '../../values/value.js';
import { passesOver } from './check.js';
import type { Pass } from './check.js';
import { FEW_NODES, inLoadingOrder } from './edge-order.js';
import type { Item, SentItem } from './edge-order.js';
import type { Outcome } from './outcome.js';

/** A batch is one transaction. It stays within both, unless it is one row. */
const BATCH_ROWS = 2000;
const BATCH_BYTES = MIB;
/** The server names a refused row by its place in the batch, as in `nodes[3]: …`. */
const ITEM = /^\w+\[(\d+)\]: /;

/** The second pass. One batch is under way at a time, so what is loaded is always known. */
export class Loader {
  /** The database's ID of each node. */
  private readonly nodeIds = new IdMap();

  constructor(
    private readonly transport: Transport,
    private readonly totals: Totals,
    private readonly outcome: Outcome,
    private readonly signal: AbortSignal,
  ) {}

  async load(files: readonly GraphFile[]): Promise<void> {
    const { extents, progress } = this.outcome;
    try {
      for (const pass of passesOver(files)) {
        const { file, kind } = pass;
        await this.loadPass(pass);
        const isWhole = kind === file.kinds.at(-1);
        extents.set(file, isWhole ? 'all rows' : 'all nodes');
        if (isWhole) progress.announce(`Loaded ${file.path}: ${this.describeProgress()}`);
      }
    } finally {
      await this.nodeIds.close();
    }
  }

  /** The next batch is read while the server works on one. */
  private async loadPass(pass: Pass): Promise<void> {
    const { file, kind } = pass;
    const isReordered = this.reorders(pass);
    const items = this.itemsOf(pass);
    const before = this.outcome.rows;
    const what = file.kinds.length === 1 ? 'rows' : kind;
    const earlier = file.kinds.length > 1 && kind === 'edges' ? 'all nodes, and ' : '';
    const noteExtent = (batch: readonly SentItem[]): void => {
      const extent = isReordered
        ? `${(this.outcome.rows - before).toLocaleString('en-US')} ${what}, not in the file's order`
        : `the ${what} up to and including line ${batch.at(-1)!.line}`;
      this.outcome.extents.set(file, earlier + extent);
    };
    let loading: Promise<void> | undefined;
    try {
      for await (const batch of batchesOf(isReordered ? inLoadingOrder(items) : items)) {
        await loading;
        this.signal.throwIfAborted();
        loading = this.loadBatch(pass, batch, noteExtent);
        // The promise is awaited later, so this only prevents an unhandled rejection. The request
        // then needs a turn of the event loop to be sent.
        loading.catch(() => undefined);
        await setImmediate();
      }
    } finally {
      // An interruption or a fault waits for the batch under way, so that its outcome is known.
      await loading;
    }
  }

  /** To skip the rows that the server refuses, a batch is halved until they stand alone. */
  private async loadBatch(
    pass: Pass,
    batch: readonly SentItem[],
    onLoaded: (batch: readonly SentItem[]) => void,
  ): Promise<void> {
    const { outcome } = this;
    const { file, kind } = pass;
    const body = `{"${kind}":[${batch.map(({ json }) => json).join()}]}`;
    const path = `/api/${kind}/batch${mayHaveTags(body) ? '?tagged=true' : ''}`;
    let reply: Fields;
    try {
      reply = await this.transport.send('POST', path, Buffer.from(body));
    } catch (error) {
      const refusal = error as GraphDbError;
      if (!outcome.skipsAfter(error)) throw locate(refusal, file, batch, this.reorders(pass));
      if (batch.length === 1) {
        outcome.skip(file, batch[0]!.line, refusal.message.replace(ITEM, ''));
        return;
      }
      for (const half of [batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1)]) {
        this.signal.throwIfAborted();
        await this.loadBatch(pass, half, onLoaded);
      }
      return;
    }
    outcome.loaded[kind] += batch.length;
    outcome.rows += batch.length;
    onLoaded(batch);
    outcome.progress.update(() => `Loading: ${this.describeProgress()}`);

    const ids = reply.map.get('ids');
    if (!isList(ids) || ids.length !== batch.length) throw new Error('The reply lacks the IDs.');
    for (const [i, { id }] of batch.entries()) {
      if (id !== undefined) this.nodeIds.set(id, ids[i] as number);
    }
    await this.nodeIds.keepInBounds();
  }

  private async *itemsOf({ file, kind, placeOf }: Pass): AsyncGenerator<Item[], void> {
    let ordinal = 0;
    const place = (): string => placeOf(ordinal);
    for await (const entries of file.entries(kind)) {
      this.signal.throwIfAborted();
      const items: Item[] = [];
      for (const entry of entries) {
        ordinal++;
        if (entry.kind === 'bad' || entry.kind === 'index' || this.outcome.hasSkipped(place))
          continue;
        const item = this.itemOf(entry);
        if (typeof item === 'string') this.outcome.skip(file, entry.line, item);
        else items.push(item);
      }
      yield items;
    }
  }

  /** Gives the reason if there is nothing to send. */
  private itemOf(record: GraphRecord): Item | string {
    const { line } = record;
    const props = toJson(toTagged(record.props));
    if (record.kind === 'nodes') {
      const json = `{"labels":${toJson(record.labels)},"props":${props}}`;
      return { line, json, id: record.id, from: 0, to: 0 };
    }
    const [from, to] = [this.nodeIds.get(record.from), this.nodeIds.get(record.to)];
    if (!from || !to) return `its node ${describeId(from ? record.to : record.from)} was skipped`;
    const json = `{"from":${from},"to":${to},"label":${toJson(record.label)},"props":${props}}`;
    return { line, json, from, to };
  }

  private reorders({ kind }: Pass): boolean {
    return kind === 'edges' && this.totals.nodes > FEW_NODES;
  }

  private describeProgress(): string {
    const done = this.outcome.rows;
    const all = this.totals.nodes + this.totals.edges;
    const percent = all === 0 ? 100 : Math.floor((100 * done) / all);
    return `${done.toLocaleString('en-US')} of ${counted(all, 'row')} (${percent}%)`;
  }
}

async function* batchesOf(
  pieces: AsyncIterable<readonly SentItem[]>,
): AsyncGenerator<SentItem[], void> {
  let batch: SentItem[] = [];
  let bytes = 0;
  for await (const items of pieces) {
    for (const item of items) {
      const size = Buffer.byteLength(item.json);
      if (batch.length === BATCH_ROWS || (bytes + size > BATCH_BYTES && batch.length > 0)) {
        yield batch;
        batch = [];
        bytes = 0;
      }
      batch.push(item);
      bytes += size;
    }
  }
  if (batch.length > 0) yield batch;
}

function locate(
  { code, message }: GraphDbError,
  { path }: GraphFile,
  batch: readonly SentItem[],
  isReordered: boolean,
): GraphDbError {
  const row = batch[Number(ITEM.exec(message)?.[1])];
  if (row) return new GraphDbError(code, `${path}, line ${row.line}: ${message.replace(ITEM, '')}`);
  const lines = batch.map(({ line }) => line);
  const [first, last] = [Math.min(...lines), Math.max(...lines)];
  const some = isReordered ? `${batch.length} of the ` : '';
  return new GraphDbError(code, `${path}, ${some}lines ${first} to ${last}: ${message}`);
}

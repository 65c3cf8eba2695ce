import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import type { Client } from '../../client/client.js';
import { toJson } from '../../values/json-writer.js';
import type { JsonObject } from '../../values/json-writer.js';
import { isList } from '../../values/value.js';
import { counted } from '../terminal.js';
import { IdMap } from './id-map.js';
import { Progress } from './progress.js';
import { describeTotals } from './records.js';
import type { GraphFile, GraphRecord, Totals } from './records.js';

/** A batch is one transaction. It ends with the row that reaches either bound. */
const BATCH_ROWS = 2000;
const BATCH_BYTES = MIB;

/** The second pass. One batch is under way at a time, so what is loaded is always a prefix. */
export class Loader {
  private readonly loaded: Totals = { nodes: 0, edges: 0 };
  /** For each file that was begun, how much of it is loaded. */
  private readonly extents = new Map<GraphFile, string>();
  /** The database's ID of each node. */
  private readonly nodeIds = new IdMap();
  private readonly progress = new Progress();

  constructor(
    private readonly client: Client,
    private readonly totals: Totals,
    private readonly signal: AbortSignal,
  ) {}

  async load(files: readonly GraphFile[]): Promise<void> {
    try {
      for (const file of files) {
        for await (const batch of batchesOf(file)) await this.loadBatch(file, batch);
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

  /** An interruption waits for the batch under way, so that its outcome is known. */
  private async loadBatch(file: GraphFile, batch: readonly GraphRecord[]): Promise<void> {
    this.signal.throwIfAborted();
    const { holds } = file;
    const body = { [holds]: batch.map((record) => this.itemOf(record)) };
    const reply = await this.client
      .send('POST', `/api/${holds}/batch`, body)
      .catch((error: unknown) => Promise.reject(locate(error as GraphDbError, file, batch)));
    this.loaded[holds] += batch.length;
    this.extents.set(file, `the rows up to and including line ${batch.at(-1)!.line}`);
    this.progress.update(() => `Loading: ${this.describeProgress()}`);

    const ids = reply.map.get('ids');
    if (!isList(ids) || ids.length !== batch.length) throw new Error('The reply lacks the IDs.');
    for (const [i, record] of batch.entries()) {
      if (record.kind === 'nodes') await this.nodeIds.set(record.id, toJson(ids[i]!));
    }
  }

  private itemOf(record: GraphRecord): JsonObject {
    const { props } = record;
    if (record.kind === 'nodes') return { labels: record.labels, props };
    const [from, to] = [record.from, record.to].map((id) => Number(this.nodeIds.get(id)));
    return { from, to, label: record.label, props };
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

async function* batchesOf(file: GraphFile): AsyncGenerator<GraphRecord[], void> {
  let batch: GraphRecord[] = [];
  let bytes = 0;
  for await (const record of file.records()) {
    batch.push(record);
    bytes += Buffer.byteLength(toJson(record));
    if (batch.length < BATCH_ROWS && bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}

/** The server names a refused row by its place in the batch, as in `nodes[3]: …`. */
function locate(
  { code, message }: GraphDbError,
  { path }: GraphFile,
  batch: readonly GraphRecord[],
): GraphDbError {
  const [, place, reason] = /^\w+\[(\d+)\]: (.*)$/s.exec(message) ?? [];
  const row = batch[Number(place)];
  if (row) return new GraphDbError(code, `${path}, line ${row.line}: ${reason!}`);
  const lines = `lines ${batch[0]!.line} to ${batch.at(-1)!.line}`;
  return new GraphDbError(code, `${path}, ${lines}: ${message}`);
}

import { setImmediate } from 'node:timers/promises';
import { GraphDbError } from '../../base/errors.js';
import { counted } from '../../base/text.js';
import type { Transport } from '../../client/transport.js';
import { IdMap } from '../../interchange/id-map.js';
import { describeId } from '../../interchange/records.js';
import type { GraphFile, Totals } from '../../interchange/records.js';
import { BatchBuilder, FULL_ROOM, SEARCH_ROOM } from './batch.js';
import type { Batch } from './batch.js';
import { passesOver } from './check.js';
import type { Pass } from './check.js';
import { searchedKinds } from './indexes.js';
import type { Outcome } from './outcome.js';
import { Sender } from './sender.js';
import type { Sent } from './sender.js';

/** The server names a refused row by its place in the batch, as in `nodes[3]: …`. */
const ITEM = /^\w+\[(\d+)\]: /;

/** The second pass. One batch is under way at a time, so what is loaded is always known. */
export class Loader {
  /** The database's ID of each node. */
  private readonly nodeIds = new IdMap();
  private readonly sender: Sender;
  private searched: ReadonlySet<string> = new Set();

  constructor(
    private readonly transport: Transport,
    private readonly totals: Totals,
    private readonly outcome: Outcome,
    private readonly signal: AbortSignal,
  ) {
    this.sender = new Sender(transport, (text) => outcome.progress.announce(text));
  }

  async load(files: readonly GraphFile[]): Promise<void> {
    const { extents, progress } = this.outcome;
    try {
      if (this.totals.nodes + this.totals.edges > 0)
        this.searched = await searchedKinds(this.transport);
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

  /** The next batch is built while the server works on one. */
  private async loadPass(pass: Pass): Promise<void> {
    let loading: Promise<void> | undefined;
    try {
      for await (const batch of this.batchesOf(pass)) {
        await loading;
        loading = this.loadBatch(pass.file, batch);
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

  private async *batchesOf({ file, kind, placeOf }: Pass): AsyncGenerator<Batch, void> {
    const { outcome, nodeIds } = this;
    const room = this.searched.has(kind) ? SEARCH_ROOM : FULL_ROOM;
    let builder = new BatchBuilder(kind, room);
    let ordinal = 0;
    for await (const entries of file.entries(kind)) {
      this.signal.throwIfAborted();
      for (const entry of entries) {
        ordinal++;
        if (entry.kind === 'bad' || entry.kind === 'index') continue;
        if (outcome.skipped > 0 && outcome.hasSkipped(placeOf(ordinal))) continue;
        let from = 0;
        let to = 0;
        if (entry.kind === 'edges') {
          from = nodeIds.get(entry.from) ?? 0;
          to = nodeIds.get(entry.to) ?? 0;
          if (from === 0 || to === 0) {
            const end = describeId(from === 0 ? entry.from : entry.to);
            outcome.skip(file, entry.line, `its node ${end} was skipped`);
            continue;
          }
        }
        while (!builder.add(entry, from, to)) {
          yield builder.finish();
          builder = new BatchBuilder(kind, room);
        }
      }
    }
    if (!builder.isEmpty) yield builder.finish();
  }

  private async loadBatch(file: GraphFile, batch: Batch): Promise<void> {
    this.signal.throwIfAborted();
    const sent = await this.send(file, batch);
    if ('parts' in sent) {
      for (const part of sent.parts) await this.loadBatch(file, part);
      return;
    }
    this.noteLoaded(file, batch);
    const { spaces, keys } = batch;
    for (let row = 0; row < keys.length; row++) {
      const key = keys[row];
      if (key !== undefined) this.nodeIds.set({ space: spaces[row]!, key }, sent.idOf(row));
    }
    await this.nodeIds.keepInBounds();
  }

  /** To skip the rows that the server refuses, a batch is halved until they stand alone. */
  private async send(file: GraphFile, batch: Batch): Promise<Sent> {
    try {
      return await this.sender.send(batch);
    } catch (error) {
      const refusal = error as GraphDbError;
      if (!this.outcome.skipsAfter(error)) throw locate(refusal, file, batch);
      if (batch.size > 1) return { parts: batch.splitAt([batch.size >> 1]) };
      this.outcome.skip(file, batch.lines[0]!, refusal.message.replace(ITEM, ''));
      return { parts: [] };
    }
  }

  private noteLoaded(file: GraphFile, { kind, size, lines }: Batch): void {
    const { outcome } = this;
    const isMixed = file.kinds.length > 1;
    const earlier = isMixed && kind === 'edges' ? 'all nodes, and ' : '';
    const extent = `the ${isMixed ? kind : 'rows'} up to and including line ${lines.at(-1)!}`;
    outcome.loaded[kind] += size;
    outcome.rows += size;
    outcome.extents.set(file, earlier + extent);
    outcome.progress.update(() => `Loading: ${this.describeProgress()}`);
  }

  private describeProgress(): string {
    const done = this.outcome.rows;
    const all = this.totals.nodes + this.totals.edges;
    const percent = all === 0 ? 100 : Math.floor((100 * done) / all);
    return `${done.toLocaleString('en-US')} of ${counted(all, 'row')} (${percent}%)`;
  }
}

function locate(
  { code, message }: GraphDbError,
  { path }: GraphFile,
  { lines }: Batch,
): GraphDbError {
  const line = lines[Number(ITEM.exec(message)?.[1])];
  const place = line === undefined ? `lines ${lines[0]!} to ${lines.at(-1)!}` : `line ${line}`;
  return new GraphDbError(code, `${path}, ${place}: ${message.replace(ITEM, '')}`);
}

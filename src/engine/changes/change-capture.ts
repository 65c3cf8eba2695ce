/**
 * The changes that `db.cdc.query` gives, each with the whole record before and after. The log holds
 * only new values, so that writes pay nothing for this. A query finds the records that it needs,
 * reads them in a view from before their changes, and replays the log on them.
 *
 * A consumer's calls keep such views. Without one, as on a new leader, the states are worked out
 * from the present and from the earlier log. A value that neither has is left out, never guessed.
 */
import { LIMITS } from '../../base/limits.js';
import { checkMemory } from '../../base/memory-budget.js';
import type { Pacer } from '../../base/pacer.js';
import type { ChangeFilter, ChangeLog, ChangePosition, RecordChange } from '../../cypher/index.js';
import type { View } from '../../storage/cells/cell.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import { Edge, Node } from '../../values/value.js';
import type { Entry } from '../../wal/entry.js';
import { awaitApplied } from '../topology.js';
import type { ChangeFeeds } from './change-feed.js';
import { KeptViews } from './kept-views.js';
import * as states from './record-states.js';
import type { RecordKey, RecordOperation, RecordState } from './record-states.js';

/** About what a followed record takes, for the check on memory. */
const RECORD_BYTES = 256;
const CHANGES_AT_ONCE = 256;

/** The records that a query follows, and the LSN of the first change that it may give. */
interface Survey {
  readonly keys: ReadonlySet<RecordKey>;
  readonly firstLsn: number;
}

/** The followed records as of one LSN. */
interface Baseline {
  readonly lsn: number;
  readonly records: Map<RecordKey, RecordState>;
}

export class ChangeCapture implements ChangeLog {
  private readonly views: KeptViews;

  constructor(
    private readonly storage: NodeStorage,
    private readonly feeds: ChangeFeeds,
  ) {
    this.views = new KeptViews(storage);
  }

  get historyId(): string {
    return this.storage.historyId;
  }

  get earliestLsn(): number {
    return this.storage.wal.base.lsn;
  }

  currentLsn(): number {
    this.views.keepPresent();
    return this.storage.appliedLsn;
  }

  async *after(
    position: ChangePosition,
    mayMatch: ChangeFilter,
    pacer: Pacer,
  ): AsyncGenerator<RecordChange[], void> {
    await awaitApplied({ storage: this.storage }, position.lsn);
    const lastLsn = this.currentLsn();
    const survey = await this.survey(position, lastLsn, mayMatch, pacer);
    if (survey.keys.size === 0) return;
    const { lsn, records } = await this.baselineFor(survey, pacer);
    for await (const entry of this.entries(lsn, lastLsn)) {
      const earlier = await replay(entry, records, pacer);
      if (entry.lsn < survey.firstLsn) continue;
      const changes: RecordChange[] = [];
      let seq = -1;
      for (const key of earlier.keys()) {
        const isGiven = isAfter(position, entry, ++seq) && survey.keys.has(key);
        const change = isGiven && changeOf(key, earlier, records);
        if (change) changes.push({ lsn: entry.lsn, seq, timeMs: entry.timestampMs, ...change });
        if (changes.length === CHANGES_AT_ONCE) yield changes.splice(0);
        if (pacer.due()) await pacer.pause();
      }
      if (changes.length > 0) yield changes;
    }
  }

  close(): void {
    this.views.close();
  }

  private async survey(
    position: ChangePosition,
    lastLsn: number,
    mayMatch: ChangeFilter,
    pacer: Pacer,
  ): Promise<Survey> {
    const keys = new Set<RecordKey>();
    let firstLsn = Infinity;
    const doneLsn = position.seq === Infinity ? position.lsn : position.lsn - 1;
    for await (const entry of this.entries(doneLsn, lastLsn)) {
      const seqs = new Map<RecordKey, number>();
      for (const operation of states.recordOperationsIn(entry)) {
        const key = states.keyOf(operation);
        if (!seqs.has(key)) seqs.set(key, seqs.size);
        if (isAfter(position, entry, seqs.get(key)!) && passes(operation, mayMatch)) {
          keys.add(key);
          if ('from' in operation) keys.add(operation.from).add(operation.to);
          firstLsn = Math.min(firstLsn, entry.lsn);
        }
        if (pacer.due(4)) await pauseHolding(keys.size, pacer);
      }
    }
    return { keys, firstLsn };
  }

  private async baselineFor({ keys, firstLsn }: Survey, pacer: Pacer): Promise<Baseline> {
    const read = (view: View): Promise<Baseline> => baselineIn(view, keys, pacer);
    const kept = await this.views.read(this.earliestLsn, firstLsn - 1, read);
    if (kept) return kept;
    const view = this.storage.store.openView();
    const present = await read(view).finally(() => view.release());
    const lsn = Math.max(this.earliestLsn, firstLsn - 1 - LIMITS.changeLookBack);
    // The log may have been trimmed since the survey. Reading from there then fails, as it should.
    return this.rewind(present, Math.min(lsn, firstLsn - 1), pacer);
  }

  /** What a later state and the log tell of an earlier state. */
  private async rewind(later: Baseline, lsn: number, pacer: Pacer): Promise<Baseline> {
    const { records } = later;
    const seen = new Set<RecordKey>();
    for await (const entry of this.entries(lsn, later.lsn)) {
      for (const operation of states.recordOperationsIn(entry)) {
        if (pacer.due(4)) await pauseHolding(records.size, pacer);
        const key = states.keyOf(operation);
        const state = records.get(key);
        if (!state) continue;
        const guess = seen.has(key) ? state : states.stateBefore(operation, state);
        records.set(key, states.withoutOverwritten(guess, operation));
        seen.add(key);
      }
    }
    return { lsn, records };
  }

  private async *entries(afterLsn: number, throughLsn: number): AsyncGenerator<Entry, void> {
    for (let lsn = afterLsn; lsn < throughLsn;) {
      const entries = await this.feeds.entriesAfter(lsn, throughLsn);
      yield* entries;
      lsn = entries.at(-1)!.lsn;
    }
  }
}

function isAfter(position: ChangePosition, { lsn }: Entry, seq: number): boolean {
  return lsn > position.lsn || (lsn === position.lsn && seq > position.seq);
}

function passes(operation: RecordOperation, mayMatch: ChangeFilter): boolean {
  if ('type' in operation) return mayMatch('edge', [operation.type]);
  const { labels } = operation;
  return mayMatch('node', 'label' in operation ? [...labels, operation.label] : labels);
}

async function baselineIn(view: View, keys: Iterable<RecordKey>, pacer: Pacer): Promise<Baseline> {
  const graph = new GraphReader(view);
  const records = new Map<RecordKey, RecordState>();
  for (const key of keys) {
    records.set(key, states.stateIn(graph, key));
    if (pacer.due(8)) await pauseHolding(records.size, pacer);
  }
  return { lsn: view.position.lsn, records };
}

/**
 * Applies an entry to the followed records. It gives every record that the entry touches, in the
 * order of `seq`, with the earlier state of those that are followed.
 */
async function replay(
  entry: Entry,
  records: Baseline['records'],
  pacer: Pacer,
): Promise<Map<RecordKey, RecordState | undefined>> {
  const earlier = new Map<RecordKey, RecordState | undefined>();
  for (const operation of states.recordOperationsIn(entry)) {
    const key = states.keyOf(operation);
    const state = records.get(key);
    if (!earlier.has(key)) earlier.set(key, state);
    if (state) records.set(key, states.stateAfter(state, operation));
    if (pacer.due(4)) await pauseHolding(records.size, pacer);
  }
  return earlier;
}

/** A record that one transaction both made and deleted has no change. */
function changeOf(
  key: RecordKey,
  earlier: ReadonlyMap<RecordKey, RecordState | undefined>,
  records: Baseline['records'],
): Pick<RecordChange, 'before' | 'after' | 'ends' | 'unknown'> | undefined {
  const [before, after] = [earlier.get(key)!, records.get(key)!];
  const record = after.record ?? before.record;
  if (!record) return undefined;
  const ends = (record instanceof Edge ? [record.from, record.to] : [])
    .map((id) => records.get(id)?.record ?? earlier.get(id)?.record)
    .filter((end) => end instanceof Node);
  return { before: before.record, after: after.record, ends, unknown: before.unknown };
}

function pauseHolding(records: number, pacer: Pacer): Promise<void> {
  checkMemory(records * RECORD_BYTES);
  return pacer.pause();
}

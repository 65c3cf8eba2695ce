/** Reads the whole store in the background, slowly, so that damage is found while a peer still has a copy. */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import { MAX_TIMER_MS, MIB } from '../base/limits.js';
import type { Logger } from '../base/logger.js';
import { StoreDamagedError } from './blocks/errors.js';
import { verifyLiveTable } from './blocks/level-tables.js';
import { tablesOf } from './blocks/shards.js';
import type { Store } from './cells/store.js';

const DEFAULT_INTERVAL_MS = 60 * 60_000;
/** The first pass comes early, since a node that restarts often would otherwise never make one. */
const FIRST_PASS_MS = 60_000;
const BYTES_PER_MS = (8 * MIB) / 1000;
/** So many bytes of blocks are read in one turn of the event loop. */
const STEP_BYTES = MIB / 4;

export interface ScrubTotals {
  passes: number;
  bytes: number;
}

export interface ScrubOptions {
  /** The pause between two passes. 0 turns the scrub off. */
  readonly scrubIntervalMs?: number | undefined;
  readonly logger: Logger;
}

export class Scrub {
  private readonly stopping = new AbortController();

  constructor(
    private readonly store: Store,
    private readonly totals: ScrubTotals,
    { scrubIntervalMs = DEFAULT_INTERVAL_MS, logger }: ScrubOptions,
  ) {
    if (scrubIntervalMs > 0) void this.run(Math.min(scrubIntervalMs, MAX_TIMER_MS), logger);
  }

  /** The store is not read after this. */
  stop(): void {
    this.stopping.abort();
  }

  private async run(intervalMs: number, logger: Logger): Promise<void> {
    for (let waitMs = Math.min(intervalMs, FIRST_PASS_MS); ; waitMs = intervalMs) {
      try {
        await this.pause(waitMs);
        // The tables come first, because LevelDB can abort on a damaged one.
        await this.checkTables();
        await this.checkBlocks();
        this.totals.passes++;
      } catch (error) {
        if (this.stopping.signal.aborted) return;
        if (error instanceof StoreDamagedError) this.store.reportDamage(error);
        else logger.warn({}, `The scrub of the store was cut short: ${messageOf(error)}`);
      }
    }
  }

  private async checkTables(): Promise<void> {
    for (const table of await tablesOf(this.store.place)) {
      await verifyLiveTable(table);
      await this.spend(table.bytes);
    }
  }

  /** Each step goes on in the latest root, so that a pass keeps no replaced block alive. */
  private async checkBlocks(): Promise<void> {
    for (let from: string | undefined = ''; from !== undefined;) {
      const step = this.store.root.verify(from, STEP_BYTES);
      from = step.nextKey;
      await this.spend(step.bytes);
    }
  }

  private spend(bytes: number): Promise<void> {
    this.totals.bytes += bytes;
    return this.pause(bytes / BYTES_PER_MS);
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stopping.signal, ref: false });
  }
}

import type { NodeStorage, WalHold } from '../node-storage.js';

/** The applied LSN is noted at most this often, and only so many notes are kept. */
const NOTES = { everyMs: 250, count: 4096 } as const;

/** Tells how far a reader of the WAL is behind what its node has applied, even while that reader is stuck. */
export class LagMeter {
  /** When an entry was applied, for some that the reader had not come to. */
  private notes: { lsn: number; atMs: number }[] = [];

  constructor(
    private readonly storage: NodeStorage,
    private readonly hold: WalHold,
  ) {
    this.note();
    storage.on('applied', () => this.note());
  }

  get entries(): number {
    return Math.max(this.storage.appliedLsn - this.hold.lsn, 0);
  }

  /** About how long the oldest entry that the reader lacks has waited. */
  get seconds(): number {
    const { notes, hold } = this;
    const oldest = notes.find(({ lsn }) => lsn > hold.lsn) ?? notes.at(-1)!;
    return this.entries === 0 ? 0 : (performance.now() - oldest.atMs) / 1000;
  }

  private note(): void {
    const [{ notes, hold }, atMs] = [this, performance.now()];
    if (atMs - (notes.at(-1)?.atMs ?? -Infinity) < NOTES.everyMs) return;
    const waiting = notes.filter(({ lsn }) => lsn > hold.lsn);
    this.notes = waiting.length < NOTES.count ? waiting : waiting.filter((_, i) => i % 2 === 0);
    this.notes.push({ lsn: this.storage.appliedLsn, atMs });
  }
}

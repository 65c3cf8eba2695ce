import { LogMetadata } from './log-metadata.js';
import type { LogSummary } from './log-metadata.js';
import { TIMING } from './timing.js';
import type { Effect, HardState, MemberRecord, Message } from './types.js';

export interface RaftOptions {
  readonly id: string;
  /** The nodes named at start-up. They matter only until the log names the members. */
  readonly peers: readonly MemberRecord[];
  readonly state: HardState;
  /** All of it must be synced. */
  readonly log: LogSummary;
  /** An LSN that is known to be committed, such as the last applied. */
  readonly commitLsn: number;
  /** Names the backup that the directory was restored from, if it was. */
  readonly seed: string | null;
  /** Differs at each start of the process. */
  readonly bootId: string;
  /** Gives a number from 0 up to 1. */
  readonly random: () => number;
}

/** The state that outlives a role, and the effects that the current input has caused. */
export class Context {
  readonly id: string;
  state: HardState;
  log: LogMetadata;
  /** Never above the log's last LSN. */
  syncedLsn: number;
  /** Never falls, and is never above the log's last LSN. */
  commitLsn: number;
  /** The log and the vote are sound, but the state that applying the log has built is not. */
  isStoreDamaged = false;
  /** The sum of the ticks so far. */
  nowMs = 0;
  /** When the disk last had nothing to do, or got something done. */
  diskMovedMs = 0;
  effects: Effect[] = [];
  private streams = 0;

  constructor(readonly options: RaftOptions) {
    this.id = options.id;
    this.state = options.state;
    this.log = new LogMetadata(options.log);
    this.syncedLsn = this.log.lastLsn;
    this.commitLsn = options.commitLsn;
  }

  get term(): number {
    return this.state.term;
  }

  get isDiskStalled(): boolean {
    return this.nowMs - this.diskMovedMs > TIMING.stalledDiskMs;
  }

  get members(): readonly MemberRecord[] {
    return this.membersAt(this.log.lastLsn);
  }

  get voters(): string[] {
    return this.members.filter(({ role }) => role === 'voter').map(({ id }) => id);
  }

  membersAt(lsn: number): readonly MemberRecord[] {
    const logged = this.log.membersAt(lsn);
    if (logged) return logged.members;
    return (this.state.cluster?.founders ?? []).map(
      ({ id }) =>
        this.options.peers.find((peer) => peer.id === id) ?? {
          id,
          role: 'voter',
          address: '',
          pinned: false,
        },
    );
  }

  /** The highest value that a majority of the voters has reached. */
  majorityValue(valueOf: (voter: string) => number): number {
    const values = this.voters.map(valueOf).sort((a, b) => b - a);
    return values[Math.floor(values.length / 2)] ?? -Infinity;
  }

  hasMajority(counts: (voter: string) => boolean): boolean {
    let lead = 0;
    for (const { id, role } of this.members) if (role === 'voter') lead += counts(id) ? 1 : -1;
    return lead > 0;
  }

  save(changes: Partial<HardState>): void {
    this.state = { ...this.state, ...changes };
    this.emit({ type: 'save', state: this.state });
  }

  commit(lsn: number): void {
    if (lsn <= this.commitLsn) return;
    this.commitLsn = lsn;
    this.emit({ type: 'commit', lsn });
  }

  send(to: string, message: Message): void {
    this.emit({ type: 'send', to, message });
  }

  emit(effect: Effect): void {
    this.effects.push(effect);
  }

  /** A moment between `minMs` and `maxMs` from now. */
  after(minMs: number, maxMs: number): number {
    return this.nowMs + minMs + this.options.random() * (maxMs - minMs);
  }

  newStreamId(): string {
    return `${this.id}/${this.options.bootId}/${++this.streams}`;
  }
}

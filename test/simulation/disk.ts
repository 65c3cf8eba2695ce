import type { LogSummary, MembersAt } from '../../src/election/log-metadata.js';
import type { EntryHead, EntryId, HardState, MemberRecord } from '../../src/election/types.js';

/** `value` tells apart two entries that wrongly share an LSN and a term. */
export interface SimEntry extends EntryHead {
  value: number;
}

/** What applying entries leads to. The hash stands for the whole graph. */
export interface State extends EntryId {
  hash: number;
  members?: readonly MemberRecord[];
}

export const EMPTY_STATE: State = { lsn: 0, term: 0, hash: 0 };

export function applyEntry(state: State, { lsn, term, value, members }: SimEntry): State {
  const hash = (Math.imul(state.hash, 31) + Math.imul(value, 65_599) + term) | 0;
  return { lsn, term, hash, members: members ?? state.members };
}

/** An immutable log, so that "what is being synced" is just an older one. */
export class Log {
  constructor(
    readonly base: EntryId,
    readonly entries: readonly SimEntry[] = [],
  ) {}

  get last(): EntryId {
    return this.entries.at(-1) ?? this.base;
  }

  at(lsn: number): SimEntry | undefined {
    return this.entries[lsn - this.base.lsn - 1];
  }

  holds(entry: SimEntry) {
    return entry.lsn <= this.base.lsn || this.at(entry.lsn) === entry;
  }

  plus(entries: readonly SimEntry[]) {
    return new Log(this.base, this.entries.concat(entries));
  }

  through(lsn: number) {
    return new Log(this.base, this.entries.slice(0, Math.max(lsn - this.base.lsn, 0)));
  }

  after(lsn: number) {
    if (lsn <= this.base.lsn) return this;
    const { term } = this.at(lsn)!;
    return new Log({ lsn, term }, this.entries.slice(lsn - this.base.lsn));
  }

  /** The last LSN up to which two logs are the same. */
  sharedLsn(other: Log) {
    let lsn = Math.min(this.last.lsn, other.last.lsn);
    while (lsn > Math.max(this.base.lsn, other.base.lsn) && this.at(lsn) !== other.at(lsn)) lsn--;
    return lsn;
  }
}

/** What survives a crash. */
export class Disk {
  log = new Log(EMPTY_STATE);
  store = EMPTY_STATE;
  hardState: HardState;
  isStoreDamaged = false;
  /** The committed members, as the manifest keeps them for when the store is lost. */
  membership: MembersAt | undefined;

  constructor(nonce: string) {
    this.hardState = { nonce, cluster: null, term: 0, votedFor: null, recovering: true };
  }

  summary(): LogSummary {
    const { log } = this;
    const store = (this.isStoreDamaged && this.membership) || this.store;
    const changes = log.entries.filter(({ lsn, members }) => members && lsn > store.lsn);
    return {
      base: log.base,
      lastLsn: log.last.lsn,
      termStarts: log.entries.filter(
        ({ lsn, term }) => term !== (log.at(lsn - 1) ?? log.base).term,
      ),
      memberships: [store, ...changes].flatMap(({ lsn, members }) =>
        members ? { lsn, members } : [],
      ),
    };
  }

  /** Nothing that the store held can be read again. */
  damageStore() {
    this.store = EMPTY_STATE;
    this.isStoreDamaged = true;
  }

  /** Damages an entry of the log, and does what recovery does on finding that. */
  damageLog(lsn: number) {
    if (lsn <= this.store.lsn) return void (this.log = this.log.after(lsn));
    this.log = this.log.through(lsn - 1);
    this.membership = undefined;
    if (this.hardState.cluster) this.hardState = { ...this.hardState, recovering: true };
  }
}

import assert from 'node:assert';
import type { EntryHead, EntryId, MemberRecord } from './types.js';

export interface MembersAt {
  readonly lsn: number;
  readonly members: readonly MemberRecord[];
}

/** A log as it was found on disk. */
export interface LogSummary {
  /** The entry before the first. */
  readonly base: EntryId;
  readonly lastLsn: number;
  /** The first entry of each term after the base's. */
  readonly termStarts: readonly EntryId[];
  /** The members as of the last applied entry, if there are any yet, and each change since. */
  readonly memberships: readonly MembersAt[];
}

/** The log without its contents: where each term begins, and where the members change. */
export class LogMetadata {
  base: EntryId;
  lastLsn: number;
  private termStarts: EntryId[];
  private memberships: MembersAt[];

  constructor(summary: LogSummary) {
    this.base = summary.base;
    this.lastLsn = summary.lastLsn;
    this.termStarts = [...summary.termStarts];
    this.memberships = [...summary.memberships];
  }

  get last(): EntryId {
    return { lsn: this.lastLsn, term: (this.termStarts.at(-1) ?? this.base).term };
  }

  /** The last change of members at or before an LSN. A change takes effect when it is appended. */
  membersAt(lsn: number): MembersAt | undefined {
    return this.memberships.findLast((change) => change.lsn <= lsn);
  }

  termAt(lsn: number): number | undefined {
    if (lsn < this.base.lsn || lsn > this.lastLsn) return undefined;
    return (this.termStarts.findLast((start) => start.lsn <= lsn) ?? this.base).term;
  }

  /** The last entry whose term is at most `term`, or undefined if it lies before the base. */
  endOfTerm(term: number): EntryId | undefined {
    if (term < this.base.term) return undefined;
    const lsn = (this.termStarts.find((start) => start.term > term)?.lsn ?? this.lastLsn + 1) - 1;
    return { lsn, term: this.termAt(lsn)! };
  }

  append({ lsn, term, members }: EntryHead): void {
    const { last } = this;
    assert(lsn === last.lsn + 1 && term >= last.term, 'Entries are appended in order.');
    if (term > last.term) this.termStarts.push({ lsn, term });
    if (members) this.memberships.push({ lsn, members });
    this.lastLsn = lsn;
  }

  /** Takes the members from a snapshot, if the store that knew them was lost. */
  learnMembers(change: MembersAt): void {
    if (!this.membersAt(change.lsn)) this.memberships.unshift(change);
  }

  truncateAfter(lsn: number): void {
    this.termStarts = this.termStarts.filter((start) => start.lsn <= lsn);
    this.memberships = this.memberships.filter((change) => change.lsn <= lsn);
    this.lastLsn = lsn;
  }

  /** Forgets the entries up to a committed one. */
  trimThrough(base: EntryId): void {
    const inForce = this.membersAt(base.lsn);
    this.termStarts = this.termStarts.filter((start) => start.lsn > base.lsn);
    this.memberships = this.memberships.filter((change) => change.lsn >= (inForce?.lsn ?? 0));
    this.base = base;
  }
}

/** Whether a log that ends in `ours` is newer than one that ends in `theirs`. */
export function isNewer(ours: EntryId, theirs: EntryId): boolean {
  return ours.term === theirs.term ? ours.lsn > theirs.lsn : ours.term > theirs.term;
}

import { isNewer } from '../../src/election/log-metadata.js';
import { applyEntry, EMPTY_STATE } from './disk.js';
import type { Disk, Log, SimEntry, State } from './disk.js';

export class Violation extends Error {}

/** Watches all nodes from outside, and throws when a promise of the protocol is broken. */
export class Checker {
  /** By LSN less one: each committed entry, the state after it, and the term that committed it. */
  readonly committed: { entry: SimEntry; state: State; term: number }[] = [];
  readonly leaders = new Map<number, string>();
  readsAnswered = 0;
  private readonly reads = new Map<string, number>();
  private readonly votes = new Map<string, string>();

  voted(voter: string, term: number, candidate: string) {
    // A node that has recovered records the leader as its vote, whatever it has forgotten.
    if (this.leaders.get(term) === candidate) return;
    const key = `${voter} voted twice in term ${term}`;
    if ((this.votes.get(key) ?? candidate) !== candidate) throw new Violation(key);
    this.votes.set(key, candidate);
  }

  elected(id: string, term: number, log: Log) {
    if (this.leaders.has(term)) throw new Violation(`term ${term} has two leaders`);
    this.leaders.set(term, id);
    const lost = this.committed.find((known) => known.term < term && !log.holds(known.entry));
    if (lost) throw new Violation(`${id} leads without committed entry ${lost.entry.lsn}`);
  }

  /** Says whether this is the first that anybody has committed the entry. */
  commits(id: string, term: number, entry: SimEntry) {
    const known = this.committed[entry.lsn - 1];
    if (known && known.entry !== entry)
      throw new Violation(`${id} changed committed entry ${entry.lsn}`);
    if (known) return false;
    const state = applyEntry(this.committed.at(-1)?.state ?? EMPTY_STATE, entry);
    this.committed.push({ entry, state, term });
    return true;
  }

  /** If the power failed everywhere now, no voter that lacks the entry may be able to win. */
  survivesPowerCut(entry: SimEntry, voters: Disk[]) {
    const voting = voters.filter(({ hardState }) => !hardState.recovering);
    for (const { log } of voting.filter((disk) => !disk.log.holds(entry))) {
      const votes = voting.filter((disk) => !isNewer(disk.log.last, log.last)).length;
      if (votes > voters.length / 2)
        throw new Violation(`committed entry ${entry.lsn} can be lost`);
    }
  }

  applied(id: string, state: State) {
    if (state.hash !== (this.committed[state.lsn - 1]?.state ?? EMPTY_STATE).hash) {
      throw new Violation(`${id} has diverged at entry ${state.lsn}`);
    }
  }

  readBegan(readId: string) {
    this.reads.set(readId, this.committed.length);
  }

  readReady(readId: string, lsn: number) {
    const needed = this.reads.get(readId)!;
    if (lsn < needed) throw new Violation(`a read is stale: it sees entry ${lsn}, not ${needed}`);
    this.readsAnswered++;
  }
}

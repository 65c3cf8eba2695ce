import type { Context } from './context.js';
import { TIMING } from './timing.js';

/** One round of asking for votes. A pre-vote changes no term, so losing one disturbs nobody. */
export class Candidate {
  readonly kind = 'candidate';
  readonly term: number;
  private readonly votes: Set<string>;
  private readonly deadlineMs: number;

  constructor(
    private readonly context: Context,
    readonly pre: boolean,
    /** How many real elections this node has lost in a row. */
    readonly losses: number,
  ) {
    this.term = context.term + 1;
    this.votes = new Set([context.id]);
    const waitMs = pre
      ? TIMING.preVoteMs
      : Math.min(TIMING.voteMs * 2 ** losses, TIMING.electionMs);
    this.deadlineMs = context.after(waitMs, 2 * waitMs);

    if (!pre) context.save({ term: this.term, votedFor: context.id });
    for (const voter of context.voters) {
      if (voter === context.id) continue;
      context.send(voter, { type: 'vote', term: this.term, pre, last: context.log.last });
    }
  }

  get hasWon(): boolean {
    return this.context.hasMajority((voter) => this.votes.has(voter));
  }

  get hasExpired(): boolean {
    return this.context.nowMs >= this.deadlineMs;
  }

  count(from: string, reply: { term: number; pre: boolean; granted: boolean }): void {
    if (reply.granted && reply.pre === this.pre && reply.term === this.term) this.votes.add(from);
  }

  /** Gives this round up to a rival, so that two who start together do not split the vote. */
  concede(): void {
    this.votes.clear();
  }
}

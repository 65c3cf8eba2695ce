/** The protocol's intervals. Only its progress depends on them, never its safety. */
export const TIMING = {
  heartbeatMs: 100,
  /** A follower that hears no leader for this long, and up to half as long again, campaigns. */
  electionMs: 1500,
  /** The election timeout if the leader has a pacemaker. Up to `heartbeatMs` is added at random. */
  pacedElectionMs: 350,
  /** A pacemaker covers for a busy main thread this long. After that the leader counts as hung. */
  pacedMs: 2000,
  /** A follower whose stream broke campaigns within this time, unless a heartbeat comes first. */
  brokenStreamMs: 60,
  /** A node with a damaged store waits this much longer. */
  damagedCampaignMs: 500,
  /** A refused pre-vote is tried again after this time, or up to twice that. */
  preVoteMs: 100,
  /**
   * A failed election is tried again after this time. It doubles with each failure up to
   * `electionMs`, to allow for slow disks.
   */
  voteMs: 200,
  /** A leader steps down when no majority has shown life on both ports for this long. */
  checkQuorumMs: 2500,
  /** A node whose disk has synced nothing for this long hands over, and does not campaign. */
  stalledDiskMs: 2000,
  /** A node that is its own only peer waits this long, in case a cluster that it forgot calls. */
  loneFounderMs: 1500,
  /** A stream on which nothing has arrived for this long is given up, by either side. */
  silentStreamMs: 5000,
  /** The first and the longest wait before a stream is opened again. It doubles in between. */
  minReconnectMs: 20,
  maxReconnectMs: 1000,
  /** A handover of leadership that takes longer is abandoned. */
  transferMs: 2000,
  /** How often a node asks its peers for their status, while it has no cluster or no leader. */
  formingHelloMs: 100,
  leaderlessHelloMs: 500,
  /** How long a peer's answer to `hello` is believed. */
  answerMs: 2000,
} as const;

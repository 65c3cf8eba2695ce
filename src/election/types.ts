/** What goes into and comes out of the state machine. */

export interface EntryId {
  readonly lsn: number;
  readonly term: number;
}

export interface MemberRecord {
  readonly id: string;
  /** A learner becomes a voter once it has caught up. A replica never does. */
  readonly role: 'voter' | 'learner' | 'replica';
  /** Where the member listens, and whether that outranks `--peers`. Not read by this module. */
  readonly address: string;
  readonly pinned: boolean;
}

/** All that this module needs to know of an entry. */
export interface EntryHead extends EntryId {
  readonly members?: readonly MemberRecord[] | undefined;
}

export interface ClusterIdentity {
  readonly id: string;
  /** The directories that answered that they were empty. These may vote from the start. */
  readonly founders: readonly { readonly id: string; readonly nonce: string }[];
  /** The LSN of the backup that the cluster began from, or 0. A shorter log cannot lead. */
  readonly floorLsn: number;
}

/** What must be synced before any message that depends on it is sent. */
export interface HardState {
  /** Random, and made with the data directory: a wiped node comes back with another. */
  readonly nonce: string;
  readonly cluster: ClusterIdentity | null;
  readonly term: number;
  readonly votedFor: string | null;
  /** The node may have forgotten a vote or a write, so it neither votes nor counts in a quorum. */
  readonly recovering: boolean;
}

/** A node's answer to `hello`. */
export interface Status {
  readonly type: 'status';
  /** The asker's nonce, so that an answer to an earlier life of the asker is not believed. */
  readonly askedBy: string;
  readonly nonce: string;
  readonly cluster: ClusterIdentity | null;
  /** The IDs in its `--peers`, sorted. */
  readonly peers: readonly string[];
  /** Names the backup that its directory was restored from, if it was. */
  readonly seed: string | null;
  readonly lastLsn: number;
  /** Present if it leads: whether the asker is among the committed members. */
  readonly leading: 'withAsker' | 'withoutAsker' | null;
}

/** `hello` and `status` are accepted from a node of any cluster, or of none. */
export type FormationMessage = { readonly type: 'hello'; readonly nonce: string } | Status;

/** A pre-vote and its granting reply carry the term that the candidate would take. */
export type ElectionMessage = Readonly<
  | { type: 'vote'; term: number; pre: boolean; last: EntryId }
  | { type: 'voteReply'; term: number; pre: boolean; granted: boolean }
  /** `paced` promises heartbeats even while the leader is busy, so that silence means that it is gone. */
  | { type: 'heartbeat'; term: number; round: number; paced?: boolean }
  | {
      type: 'heartbeatReply';
      term: number;
      round: number;
      recovering: boolean;
      takingSnapshot: boolean;
      storeDamaged: boolean;
    }
  | { type: 'timeoutNow'; term: number }
  | { type: 'read'; term: number; id: string }
  | { type: 'readReply'; term: number; id: string; lsn: number }
>;

/** What a follower sends about its stream. `stream` is unique, also across restarts. */
export type UpstreamMessage = Readonly<
  | { type: 'subscribe'; term: number; stream: string; last: EntryId; recovering: boolean }
  | { type: 'ack'; term: number; stream: string; lsn: number; recovering: boolean }
>;

export interface Entries {
  readonly type: 'entries';
  readonly term: number;
  readonly stream: string;
  /** The entry before these, which the follower must hold as its last. */
  readonly afterLsn: number;
  readonly entries: readonly EntryHead[];
  readonly commitLsn: number;
  /** For a recovering follower: an entry that was appended after it subscribed. */
  readonly recoveryLsn: number;
}

/** What the leader sends on a stream. */
export type DownstreamMessage =
  | Entries
  /** `end` is the leader's last entry whose term is not above that of the follower's last. */
  | Readonly<{ type: 'diverged'; term: number; stream: string; end: EntryId }>
  | Readonly<{ type: 'snapshotNeeded'; term: number; stream: string }>;

export type TermMessage = ElectionMessage | UpstreamMessage | DownstreamMessage;
export type Message = FormationMessage | TermMessage;

export interface Envelope {
  readonly from: string;
  readonly clusterId: string | null;
  readonly message: Message;
}

/** The leader's order to send a follower `entries` messages, from `afterLsn` on. */
export interface Replicate {
  readonly type: 'replicate';
  readonly to: string;
  readonly term: number;
  readonly stream: string;
  readonly afterLsn: number;
  readonly recoveryLsn: number;
}

/** What the driver must do, in this order. `save` must be synced before the next effect. */
export type Effect =
  | Replicate
  | Readonly<
      | { type: 'save'; state: HardState }
      | { type: 'send'; to: string; message: Message }
      /** Append an entry of this module's own making: a no-op, or new members. */
      | { type: 'append'; entry: EntryHead }
      /** Append the entries of the message that is being handled. */
      | { type: 'store' }
      | { type: 'truncate'; last: EntryId }
      | { type: 'commit'; lsn: number }
      /** End a stream, from either side. */
      | { type: 'close'; stream: string }
      | { type: 'fetchSnapshot'; from: string; stream: string }
      /** The read may be served once `lsn` is applied. */
      | { type: 'readReady'; id: string; lsn: number }
      /** The node does not belong here and must stop, for the reason given. */
      | { type: 'halt'; reason: string }
    >;

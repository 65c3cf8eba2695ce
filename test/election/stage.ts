/** A few state machines whose clocks and messages a script moves by hand. Disks sync at once. */
import { Raft } from '../../src/election/raft.js';
import type {
  Effect,
  EntryHead,
  Envelope,
  Replicate,
  HardState,
  MemberRecord,
  Message,
} from '../../src/election/types.js';
import { describeEntry, describeMessage } from './notation.js';

export const member = (id: string, role: MemberRecord['role'] = 'voter'): MemberRecord => ({
  id,
  role,
  address: id,
  pinned: false,
});

export class Stage {
  readonly nodes = new Map<string, StageNode>();
  /** What has happened since it was last emptied. */
  readonly lines: string[] = [];
  /** No entry from this LSN on leaves a leader. */
  heldFromLsn = Infinity;
  starts = 0;
  readonly cutOff = new Set<string>();
  private inTransit: { to: string; envelope: Envelope }[] = [];

  constructor(readonly founders: string[]) {
    for (const id of founders) this.add(id, true);
  }

  add(id: string, isFounder: boolean) {
    const founders = this.founders.map((each) => ({ id: each, nonce: each }));
    const state = isFounder
      ? { nonce: id, cluster: { id: 'cluster', founders, floorLsn: 0 }, recovering: false }
      : { nonce: `new ${id}`, cluster: null, recovering: true };
    this.nodes.set(id, new StageNode(this, id, { ...state, term: 0, votedFor: null }));
  }

  post(to: string, envelope: Envelope) {
    this.inTransit.push({ to, envelope });
  }

  /** Delivers the messages that are on their way now, and says whether there were any. */
  deliver(isPicked: (from: string, to: string) => boolean = () => true) {
    const picked = this.inTransit.filter(({ to, envelope }) => isPicked(envelope.from, to));
    this.inTransit = this.inTransit.filter((each) => !picked.includes(each));
    for (const { to, envelope } of picked) {
      const node = this.nodes.get(to);
      if (!node || this.cutOff.has(to) || this.cutOff.has(envelope.from)) continue;
      const text = describeMessage(envelope.message);
      if (text) this.lines.push(`${envelope.from} → ${to}  ${text}`);
      const entries = envelope.message.type === 'entries' ? envelope.message.entries : [];
      node.input((raft) => raft.receive(envelope), entries);
    }
    return picked.length > 0;
  }
}

export class StageNode {
  raft!: Raft;
  log: EntryHead[] = [];
  private readonly senders = new Map<
    string,
    Replicate & { sentLsn: number; sentCommitLsn: number }
  >();

  constructor(
    private readonly stage: Stage,
    readonly id: string,
    public state: HardState,
  ) {
    this.start();
  }

  start(commitLsn = 0) {
    const { id, log, state } = this;
    this.senders.clear();
    this.raft = new Raft({
      id,
      peers: [...new Set([...this.stage.founders, id])].map((peer) => member(peer)),
      state,
      log: {
        base: { lsn: 0, term: 0 },
        lastLsn: log.length,
        termStarts: log.filter(({ term }, i) => term !== log[i - 1]?.term),
        memberships: log.flatMap(({ lsn, members }) => (members ? { lsn, members } : [])),
      },
      commitLsn,
      seed: null,
      bootId: String(++this.stage.starts),
      random: () => 0.5,
    });
  }

  get role() {
    const { role } = this.raft;
    return role.kind === 'candidate' && role.pre ? 'pre-candidate' : role.kind;
  }

  input(step: (raft: Raft) => Effect[], entries: readonly EntryHead[] = []) {
    const { raft, role: roleBefore } = this;
    const effects = step(raft);
    if (this.role !== roleBefore) this.say(`becomes ${this.role}`);
    for (const effect of effects) this.perform(effect, entries);
    if (raft.context.syncedLsn < this.log.length) this.input(() => raft.synced(this.log.length));
    this.sendEntries();
  }

  private say(what: string) {
    this.stage.lines.push(`       ${this.id} ${what}`);
  }

  private perform(effect: Effect, entries: readonly EntryHead[]) {
    switch (effect.type) {
      case 'save':
        return this.save(effect.state);
      case 'send':
        return this.send(effect.to, effect.message);
      case 'append':
        this.log.push(effect.entry);
        return this.say(`appends ${describeEntry(effect.entry)}`);
      case 'store':
        return void this.log.push(...entries);
      case 'truncate':
        return this.say(`drops ${this.log.splice(effect.last.lsn).map(describeEntry).join(' ')}`);
      case 'commit':
        return this.say(`commits through ${effect.lsn}`);
      case 'replicate':
        this.senders.set(effect.stream, { ...effect, sentLsn: effect.afterLsn, sentCommitLsn: -1 });
        return;
      case 'close':
        return void this.senders.delete(effect.stream);
      default:
        throw new Error(`No scenario has the effect ${effect.type}.`);
    }
  }

  private save(state: HardState) {
    const before = this.state;
    this.state = state;
    if (!before.cluster) this.say('joins the cluster, with no vote yet');
    else if (before.recovering && !state.recovering) this.say('has recovered, and may vote');
    else if (state.votedFor) this.say(`syncs its vote for ${state.votedFor} in term ${state.term}`);
    else this.say(`enters term ${state.term}`);
  }

  private send(to: string, message: Message) {
    // Nodes that are in a cluster also greet each other, which changes nothing here.
    if (message.type === 'hello' && this.state.cluster) return;
    this.stage.post(to, { from: this.id, clusterId: this.state.cluster?.id ?? null, message });
  }

  private sendEntries() {
    const { commitLsn } = this.raft.context;
    for (const sender of this.senders.values()) {
      const { to, term, stream, recoveryLsn, sentLsn: afterLsn } = sender;
      const entries = this.log.filter(({ lsn }) => lsn > afterLsn && lsn < this.stage.heldFromLsn);
      if (entries.length === 0 && sender.sentCommitLsn === commitLsn) continue;
      Object.assign(sender, { sentLsn: afterLsn + entries.length, sentCommitLsn: commitLsn });
      this.send(to, { type: 'entries', term, stream, afterLsn, entries, commitLsn, recoveryLsn });
    }
  }
}

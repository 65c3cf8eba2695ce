/**
 * Runs the production election, log-matching and commit code on a seeded clock, network and disk.
 * First there are faults, under which nothing may go wrong. Then they stop, and the cluster must heal.
 */
import type { Effect, MemberRecord } from '../../src/election/types.js';
import { Random } from '../support/random.js';
import { Checker, Violation } from './checker.js';
import { Clock } from './clock.js';
import { Disk } from './disk.js';
import { CALM, Network } from './network.js';
import { SimNode } from './sim-node.js';
import type { World } from './sim-node.js';

const FAULTY_MS = 25_000;
const HEALING_LIMIT_MS = 60_000;
const SPARE_NODES = 2;

const member = (id: string, role: MemberRecord['role']): MemberRecord => ({
  id,
  role,
  address: id,
  pinned: false,
});
const votersIn = (members: readonly MemberRecord[]) =>
  members.filter(({ role }) => role === 'voter');

export class Simulation implements World {
  readonly clock = new Clock();
  readonly random: Random;
  readonly network: Network;
  readonly checker = new Checker();
  readonly processes = new Map<string, SimNode>();
  readonly disks = new Map<string, Disk>();
  /** How often each fault was injected, and each path of the protocol taken. */
  readonly counts: Record<string, number> = {};
  maxSyncMs: number;
  readonly maxSnapshotMs: number;
  readonly maxBatch: number;
  readonly retention: number;
  private readonly founders: string[];
  private readonly ids: string[];
  /** Nodes that have lost data and not yet recovered. No protocol survives a majority of those. */
  private readonly amnesiacs = new Set<string>();
  private readonly proposedMembers: { lsn: number; members: readonly MemberRecord[] }[] = [];
  /** The chance of a crash at each moment where one is most likely to do harm. */
  private ambush: number;
  /** The chance that a new leader is cut off with entries that few or no others have. */
  private shortReign: number;
  private isFaulty = true;
  private counter = 0;

  constructor(
    seed: number,
    private readonly trace?: (line: string) => void,
  ) {
    const random = (this.random = new Random(seed));
    this.network = new Network(this.clock, random);
    this.maxSyncMs = random.pick([2, 20, 200]);
    this.maxSnapshotMs = random.pick([500, 500, 8000]);
    this.maxBatch = random.pick([1, 8]);
    this.shortReign = random.pick([0, 0, 0.7]);
    this.retention = random.pick([2, 20, Infinity]);
    this.ambush = random.pick([0, 0.05, 0.25]);
    const size = random.pick([3, 5]);
    this.ids = Array.from({ length: size + SPARE_NODES }, (_, i) => `n${i + 1}`);
    this.founders = this.ids.slice(0, size);
    for (const id of this.ids) this.disks.set(id, new Disk(`nonce${this.unique()}`));
  }

  /** Throws if the protocol breaks a promise. */
  run() {
    const { random } = this;
    for (const id of this.ids) this.clock.after(random.int(0, 500), () => this.start(id));
    // Each run has only some kinds of fault, which finds more than having them all each time.
    const faults = Object.keys(this.faults).filter(() => random.chance(0.65));
    this.repeat(random.pick([150, 600, 2000]), () => {
      const name = random.pick(faults);
      if (this.isFaulty && name && this.faults[name]() !== false) this.note(name);
    });
    this.repeat(random.pick([60, 400]), () => this.runClients());
    this.clock.advance(FAULTY_MS);
    this.heal();
    const { committed, leaders, readsAnswered } = this.checker;
    return {
      ...this.counts,
      commits: committed.length,
      elections: leaders.size,
      reads: readsAnswered,
    };
  }

  unique() {
    return ++this.counter;
  }

  beforeEffect(node: SimNode, effect: Effect) {
    this.trace?.(`${this.clock.nowMs} ${node.id} ${JSON.stringify(effect)}`);
    if (effect.type === 'append' && effect.entry.members) {
      this.proposedMembers.push({ lsn: effect.entry.lsn, members: effect.entry.members });
    }
    if (effect.type === 'truncate' || effect.type === 'fetchSnapshot') this.note(effect.type);
    const isElected = effect.type === 'append' && effect.entry.lsn === node.raft.leader?.firstLsn;
    if (isElected && this.random.chance(this.shortReign)) this.endReign(node);
    const message = effect.type === 'send' ? effect.message : undefined;
    const isDelicate =
      effect.type === 'save' ||
      effect.type === 'truncate' ||
      (message?.type === 'voteReply' && message.granted && !message.pre) ||
      ((effect.type === 'commit' || effect.type === 'append') && this.random.chance(0.05));
    if (!isDelicate || !this.random.chance(this.ambush)) return;
    this.note('ambush');
    if (this.random.chance(0.3)) this.crash(node.id, 50);
    else
      this.clock.after(this.random.int(0, 10), () =>
        this.crash(node.id, this.random.pick([5, 1500])),
      );
  }

  /** Each gives false if it did not apply. */
  private readonly faults: Record<string, () => boolean | void> = {
    crash: () => this.crash(this.victim(), 3000),
    powerCut: () => this.random.chance(0.3) && this.ids.forEach((id) => this.crash(id, 1000)),
    freeze: () => {
      const node = this.processes.get(this.victim());
      if (node) node.frozenUntilMs = this.clock.nowMs + this.random.int(1, 4000);
    },
    busy: () => this.leader()?.keepBusy(this.random.int(1, 3000)),
    partition: () => {
      const side = new Set([this.victim(), ...this.ids.filter(() => this.random.chance(0.25))]);
      this.network.mend();
      for (const from of this.ids) {
        for (const to of this.ids)
          if (side.has(from) !== side.has(to)) this.network.block(from, to);
      }
    },
    oneWayPartition: () => {
      const [victim, isDeaf] = [this.victim(), this.random.chance(0.5)];
      const ports = this.random.pick([['raft'], ['grpc'], ['raft', 'grpc']] as const);
      for (const other of this.ids.filter(() => this.random.chance(0.7))) {
        this.network.block(isDeaf ? other : victim, isDeaf ? victim : other, [...ports]);
      }
    },
    mend: () => this.network.mend(),
    weather: () => {
      const level = () => this.random.pick([0, 0, 0.01, 0.15]);
      const maxDelayMs = this.random.pick([5, 30, 150]);
      this.network.weather = {
        loss: level(),
        duplication: level(),
        straggling: level(),
        maxDelayMs,
      };
    },
    wipe: () => this.loseData((id) => this.disks.set(id, new Disk(`nonce${this.unique()}`))),
    damageLog: () =>
      this.loseData((id) => {
        const disk = this.disks.get(id)!;
        disk.damageLog(this.random.int(disk.store.lsn, disk.log.last.lsn) + 1);
      }),
    // These two lose nothing that was promised, so they may strike a majority.
    damageOldLog: () => {
      const id = this.victim();
      const disk = this.disks.get(id)!;
      if (disk.store.lsn <= disk.log.base.lsn) return false;
      this.crash(id, 1000);
      disk.damageLog(this.random.int(disk.log.base.lsn + 1, disk.store.lsn));
      return true;
    },
    damageStore: () => {
      const node = this.processes.get(this.victim());
      if (!node || !this.possibleMemberships().every((each) => this.keepsWholeCopy(each, node.id)))
        return false;
      node.damageStore();
      return true;
    },
    transfer: () => {
      const node = this.leader();
      node?.input(
        () => node.raft.lead((leader) => leader.transferTo(this.random.pick(this.ids))).effects,
      );
      return node !== undefined;
    },
    membership: () => this.changeMembers(),
  };

  private endReign(node: SimNode) {
    this.note('shortReign');
    this.clock.after(this.random.pick([0, 10, 30, 300]), () => {
      if (!this.isFaulty) return;
      this.network.mend();
      for (const other of this.ids) this.network.block(node.id, other);
      for (let i = 0; i < 3 && node.isAlive; i++) node.propose();
      this.clock.after(this.maxSyncMs * 2, () => this.crash(node.id, 1000));
    });
  }

  note(what: string) {
    this.trace?.(`${this.clock.nowMs} ${what}`);
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  private repeat(maxPauseMs: number, action: () => void) {
    this.clock.after(this.random.int(1, maxPauseMs), () => {
      action();
      this.repeat(maxPauseMs, action);
    });
  }

  private awake() {
    return [...this.processes.values()].filter((node) => node.frozenUntilMs <= this.clock.nowMs);
  }

  /** Any node that believes that it leads. */
  private leader(): SimNode | undefined {
    return this.random.pick(this.awake().filter((node) => node.raft.leader));
  }

  private victim() {
    return (this.random.chance(0.5) && this.leader()?.id) || this.random.pick(this.ids);
  }

  private runClients() {
    for (let i = this.random.int(0, 3); i > 0; i--) this.leader()?.propose();
    (this.random.chance(0.5) ? this.leader() : this.random.pick(this.awake()))?.read();
  }

  private start(id: string) {
    if (this.processes.has(id)) return;
    // As the manual asks, --peers is kept up to date: peers that are all empty would start afresh.
    const current = this.possibleMemberships().flatMap((members) => members.map((each) => each.id));
    const peers = [...new Set([...this.founders, ...current, id])].map((peer) =>
      member(peer, 'voter'),
    );
    new SimNode(this, id, this.disks.get(id)!, peers);
  }

  private crash(id: string, maxDownMs: number) {
    this.trace?.(`${this.clock.nowMs} ${id} crashes`);
    this.processes.get(id)?.crash();
    this.clock.after(this.random.int(1, maxDownMs), () => this.start(id));
  }

  /** The members as last committed, and every later change. One that no log holds may still be on the wire. */
  private possibleMemberships() {
    const { committed } = this.checker;
    const open = this.proposedMembers.filter(({ lsn }) => lsn > committed.length);
    const settled =
      committed.at(-1)?.state.members ?? this.founders.map((id) => member(id, 'voter'));
    return [settled, ...open.map(({ members }) => members)];
  }

  private forgetRecovered() {
    for (const id of this.amnesiacs) {
      const { recovering, term } = this.disks.get(id)!.hardState;
      if (!recovering && term > 0) this.amnesiacs.delete(id);
    }
  }

  private keepsMajority(members: readonly MemberRecord[], alsoLost?: string) {
    const lost = members.filter(({ id }) => id === alsoLost || this.amnesiacs.has(id));
    const isAnyDamaged = [...this.disks.values()].some((disk) => disk.isStoreDamaged);
    return (
      lost.length < votersIn(members).length / 2 &&
      (!isAnyDamaged || this.keepsWholeCopy(members, alsoLost))
    );
  }

  /** Damaged stores can be repaired only if some voter has a sound one, and every committed entry. */
  private keepsWholeCopy(members: readonly MemberRecord[], alsoLost?: string) {
    const newest = this.checker.committed.at(-1)?.entry;
    return votersIn(members).some(({ id }) => {
      const { isStoreDamaged, hardState, log } = this.disks.get(id)!;
      const isSound = id !== alsoLost && !isStoreDamaged && !hardState.recovering;
      return isSound && newest && log.holds(newest);
    });
  }

  private loseData(lose: (id: string) => void) {
    const id = this.victim();
    this.forgetRecovered();
    if (!this.possibleMemberships().every((members) => this.keepsMajority(members, id)))
      return false;
    this.crash(id, 1000);
    this.amnesiacs.add(id);
    lose(id);
    return true;
  }

  private changeMembers() {
    const node = this.leader();
    if (!node?.raft.leader!.canChangeMembers) return false;
    const { members } = node.raft.context;
    const id = this.random.pick(this.ids);
    const others = members.filter((each) => each.id !== id);
    const added = member(id, this.random.pick(['learner', 'learner', 'replica']));
    const changed = others.length < members.length ? others : [...members, added];
    this.forgetRecovered();
    if (changed === others && !this.keepsMajority(changed)) return false;
    node.input(() => node.raft.lead((leader) => leader.changeMembers(changed)).effects);
    return true;
  }

  /** Without faults, new writes must commit and every member must come to hold them, and vote. */
  private heal() {
    const { clock, checker } = this;
    this.note('healing');
    Object.assign(this, { isFaulty: false, ambush: 0, shortReign: 0, maxSyncMs: 5 });
    this.network.weather = CALM;
    this.network.mend();
    const goalLsn = checker.committed.length + 10;
    const readsBefore = checker.readsAnswered;
    const isWell = ({ id, role }: MemberRecord) => {
      const node = this.processes.get(id);
      return (
        node &&
        !this.disks.get(id)!.isStoreDamaged &&
        node.state.lsn >= goalLsn &&
        !node.raft.context.state.recovering &&
        role !== 'learner'
      );
    };
    while (
      !checker.committed.at(-1)?.state.members!.every(isWell) ||
      checker.readsAnswered === readsBefore
    ) {
      if (clock.nowMs > FAULTY_MS + HEALING_LIMIT_MS)
        throw new Violation('the cluster did not converge');
      clock.advance(250);
    }
  }
}

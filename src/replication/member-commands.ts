/** The commands that change who is in the cluster and who leads it. Each may safely be repeated. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { NotLeaderError, outcomeUnknown } from '../engine/write/commit-log.js';
import type { AtLsn } from '../engine/write/work.js';
import { TIMING } from '../election/timing.js';
import type { MemberRecord } from '../election/types.js';
import type { Fields } from '../values/fields.js';
import type { Value } from '../values/value.js';
import type { ClusterNode } from './cluster-node.js';
import { checkDistinct, formatPeer, MAX_MEMBERS, parsePeer } from './peers.js';
import type { Peer } from './peers.js';

type Action = (node: ClusterNode) => Promise<AtLsn<Value>>;

export const MEMBER_COMMANDS: Readonly<Record<string, (fields: Fields) => Action>> = {
  AddMember: (fields) => {
    const peer = parsePeer(fields.string('peer'));
    const role = fields.has('replica') && fields.boolean('replica') ? 'replica' : 'learner';
    return (node) => changeMembers(node, (members) => withMember(node, members, peer, role));
  },
  SetMemberAddress: (fields) => {
    const peer = parsePeer(fields.string('peer'));
    return (node) => changeMembers(node, (members) => withAddress(node, members, peer));
  },
  RemoveMember: (fields) => {
    const id = fields.string('node_id');
    return (node) => changeMembers(node, (members, isAlive) => withoutMember(members, id, isAlive));
  },
  TransferLeadership: (fields) => {
    const to = fields.has('node_id') ? fields.string('node_id') : undefined;
    const from = fields.has('from_id') ? fields.string('from_id') : undefined;
    return async (node) => {
      if (node.leaderTerm === undefined) throw new NotLeaderError();
      const isDone = to === undefined ? node.id !== (from ?? node.id) : node.id === to;
      const result = isDone ? node.id : await transferLeadership(node, to);
      return { result, lsn: node.storage.appliedLsn };
    };
  },
};

/** Hands over to a voter, by default to the first that is ready, and gives the new leader. */
export async function transferLeadership(node: ClusterNode, to?: string): Promise<string> {
  const { context } = node.raft;
  if (to !== undefined && memberNamed(context.members, to).role !== 'voter') {
    throw new GraphDbError('Conflict', `${to} has no vote, so it cannot lead.`);
  }
  if (!node.lead((leader) => leader.transferTo(to))) {
    throw new GraphDbError(
      'Conflict',
      to ? `${to} is not replicating.` : 'No other voter is replicating.',
    );
  }
  const hasMoved = (): boolean => (node.leaderId ?? node.id) !== node.id;
  await node.changed.until(hasMoved, { timeoutMs: TIMING.transferMs + TIMING.heartbeatMs });
  if (hasMoved()) return node.leaderId!;
  throw outcomeUnknown(`${to ?? 'no other voter'} has ${to ? 'not ' : ''}taken over yet`);
}

async function changeMembers(
  node: ClusterNode,
  change: (
    members: readonly MemberRecord[],
    isAlive: (id: string) => boolean,
  ) => readonly MemberRecord[],
): Promise<AtLsn<Value>> {
  const { raft, storage } = node;
  const term = node.leaderTerm;
  if (term === undefined || !(await node.confirmLeadership(term))) throw new NotLeaderError();
  // Liveness is judged by a new round of heartbeats, because a paused node's stream stays open for
  // a while.
  const round = raft.leader!.round + 1;
  const isAlive = (id: string): boolean => raft.leader?.isAliveAt(id, round) ?? false;
  const haveAnswered = (): boolean =>
    raft.context.voters.every((id) => isAlive(id) || !raft.leader?.isReplicating(id));
  await node.changed.until(haveAnswered, { timeoutMs: TIMING.electionMs });
  const isFree = (): boolean => node.leaderTerm !== term || raft.leader!.canChangeMembers;
  await node.changed.until(isFree, { timeoutMs: LIMITS.leaderWaitMs });
  if (node.leaderTerm !== term) throw new NotLeaderError();
  if (!isFree()) throw new GraphDbError('Conflict', 'Another change of members is under way.');

  const members = change(raft.context.members, isAlive);
  if (members === raft.context.members) return { result: null, lsn: storage.appliedLsn };
  const lsn = node.lead((leader) => leader.changeMembers(members));
  await node.changed.until(() => node.commitLsn >= lsn, { timeoutMs: LIMITS.leaderWaitMs });
  if (node.commitLsn >= lsn && raft.context.log.termAt(lsn) === term) return { result: null, lsn };
  throw outcomeUnknown('no majority confirmed the change of members');
}

function withMember(
  node: ClusterNode,
  members: readonly MemberRecord[],
  peer: Peer,
  role: 'learner' | 'replica',
): readonly MemberRecord[] {
  const address = formatPeer(peer);
  const existing = members.find(({ id }) => id === peer.id);
  if (existing) {
    const isSame =
      existing.address === address && (existing.role === 'replica') === (role === 'replica');
    if (isSame) return members;
    throw new GraphDbError(
      'Conflict',
      `${peer.id} is already a ${existing.role}, at ${existing.address}.`,
    );
  }
  if (members.length >= MAX_MEMBERS) {
    throw new GraphDbError('LimitExceeded', `A cluster has at most ${MAX_MEMBERS} members.`);
  }
  checkAddressesAreFree(node, members, peer);
  return [...members, { id: peer.id, role, address, pinned: true }];
}

function withAddress(
  node: ClusterNode,
  members: readonly MemberRecord[],
  peer: Peer,
): readonly MemberRecord[] {
  const moved = { ...memberNamed(members, peer.id), address: formatPeer(peer), pinned: true };
  checkAddressesAreFree(node, members, peer);
  return members.map((member) => (member.id === peer.id ? moved : member));
}

function withoutMember(
  members: readonly MemberRecord[],
  id: string,
  isAlive: (id: string) => boolean,
): readonly MemberRecord[] {
  const removed = memberNamed(members, id);
  const others = members.filter((member) => member !== removed);
  const voters = others.filter(({ role }) => role === 'voter');
  const replicating = voters.filter((voter) => isAlive(voter.id));
  if (replicating.length <= voters.length / 2) {
    const left = `${replicating.length} of ${voters.length} voters would be up, which is no majority`;
    throw new GraphDbError('Conflict', `${id} cannot be removed: ${left}.`);
  }
  return others;
}

function checkAddressesAreFree(
  node: ClusterNode,
  members: readonly MemberRecord[],
  peer: Peer,
): void {
  const others = members.flatMap(({ id }) =>
    id === peer.id ? [] : (node.addresses.find(id) ?? []),
  );
  checkDistinct([...others, peer]);
}

function memberNamed(members: readonly MemberRecord[], id: string): MemberRecord {
  const member = members.find((each) => each.id === id);
  if (member) return member;
  throw new GraphDbError('NotFound', `The cluster has no member ${quote(id)}.`);
}

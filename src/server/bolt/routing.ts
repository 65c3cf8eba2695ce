/** The routing table of `neo4j://`. It is made from what this node already knows, so no peer can delay it. */
import { GraphDbError } from '../../base/errors.js';
import type { Health } from '../../engine/topology.js';
import type { Metadata } from './protocol.js';

/** Until its table is this old, a driver goes on sending reads to a follower that has frozen. */
const TTL_SECONDS = 1;

export interface MemberState {
  /** What the member last said of itself, or `silent` if it has stopped answering this node. */
  readonly status: Health['status'] | 'silent';
  /** Whether this node takes it for the leader. */
  readonly isLeader: boolean;
  /**
   * The Bolt address to give to clients. It is undefined if the member has Bolt off, or has never
   * answered.
   */
  readonly address: string | undefined;
}

export interface ClusterView {
  readonly self: MemberState;
  readonly others: readonly MemberState[];
}

export interface RouteRequest {
  /** Null gives the table for a driver's sessions that name no database. */
  readonly db: string | null;
  /** The address by which the client has reached this node, for a node that was given none. */
  readonly dialled: string;
  /** Whether the client's bookmarks name a write that this node has not applied. */
  readonly isAhead: boolean;
}

export function routingTable(view: ClusterView, { db, dialled, isAhead }: RouteRequest): Metadata {
  const self = { ...view.self, address: view.self.address ?? dialled };
  const members = [self, ...view.others].filter(({ address }) => address !== undefined);
  const having = (...statuses: MemberState['status'][]): MemberState[] =>
    members.filter(({ status }) => statuses.includes(status));
  const serving = having('ok', 'readonly');
  if (serving.length === 0) throw new GraphDbError('Unavailable', 'No node is ready to serve.');

  const current = firstFilled(having('ok'), serving);
  const leader = members.filter(({ isLeader, status }) => isLeader && status !== 'unavailable');
  // The members that a cut-off node cannot reach may well be in the client's reach, and have a leader.
  const beyond = isCutOff(view) ? having('silent') : [];
  // Without a name, a driver asks this node at each session, and the others only if it fails.
  const first = db === null ? [self] : [];
  const roles = {
    // Any node takes writes to the leader, so there is a writer even during an election.
    WRITE: firstFilled(leader, beyond, current),
    READ: firstFilled(isAhead ? beyond : [], current.filter(isFollower), current),
    // Drivers ask these in order, and go on asking one that has failed them. One that has just
    // lost its leader must not wait for that node again, so the leader comes last.
    ROUTE: [...new Set([...first, ...serving.filter(isFollower), ...beyond, ...serving])],
  };
  const servers = Object.entries(roles).map(([role, chosen]) => ({
    role,
    addresses: chosen.map(({ address }) => address!),
  }));
  return { ttl: db === null ? 0 : TTL_SECONDS, db, servers };
}

/** Whether this node hears from too few members to elect a leader, and from none that has one. */
function isCutOff({ others }: ClusterView): boolean {
  const silent = others.filter(({ status }) => status === 'silent').length;
  return 2 * silent > others.length && !others.some(({ status }) => status === 'ok');
}

function isFollower({ isLeader }: MemberState): boolean {
  return !isLeader;
}

function firstFilled(...choices: MemberState[][]): MemberState[] {
  return choices.find((members) => members.length > 0) ?? [];
}

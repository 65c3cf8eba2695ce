/** The cluster: its state, its members, and whether its replicas are equal. */
import { GraphDbError, messageOf } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import type { Cluster } from '../../../replication/cluster.js';
import { FORMAT_VERSION } from '../../../storage/format.js';
import type { Json, JsonObject } from '../../../values/json/writer.js';
import { write } from '../access.js';
import { bodyFields, natural, pathText, querySwitch } from '../messages/request.js';
import {
  ADDRESS_MEMBERS,
  addressesJson,
  briefSelfJson,
  MEMBERSHIP,
  NODE_REPORT,
  selfJson,
} from '../monitoring/node-report.js';
import type { Answer, Exchange, Route, Service } from '../service.js';
import { explained, list, NATURAL, object, SWITCH, TEXT, word } from '../shapes.js';

/** With the console's pause between two looks, this shows a frozen member within 3 s. */
const REPORT_TIMEOUT_MS = 1200;
/** A digest reads the whole store. */
const DIGEST_TIMEOUT_MS = 60 * 60_000;
/** A new cluster logs its format a moment after its last member has joined. */
const UPGRADE_WAIT_MS = 1000;

const MODE = word('cluster', 'standalone');
const PEER = explained(TEXT, 'An entry as in --peers.');

export const CLUSTER_ROUTES: readonly Route[] = [
  {
    method: 'GET',
    url: '/api/cluster',
    access: 'reader',
    summary: "This node's place in the cluster",
    reply: object({
      mode: MODE,
      node_id: TEXT,
      role: TEXT,
      leader_id: TEXT,
      db_role: TEXT,
      ...ADDRESS_MEMBERS,
      term: NATURAL,
      wal_last_lsn: NATURAL,
      commit_lsn: NATURAL,
      applied_lsn: NATURAL,
      format: explained(NATURAL, 'The format that every member is known to read.'),
    }),
    handle: getStatus,
  },
  {
    method: 'GET',
    url: '/api/cluster/nodes',
    access: 'reader',
    summary: 'What each member says of itself',
    reply: object({ mode: MODE, self: TEXT, leader_id: TEXT, nodes: list(NODE_REPORT) }),
    handle: getNodes,
  },
  {
    method: 'GET',
    url: '/api/cluster/self',
    access: 'reader',
    summary: 'What this node says of itself',
    query: { brief: explained(SWITCH, 'Only its health, addresses and term.') },
    reply: NODE_REPORT,
    handle: getSelf,
  },
  {
    method: 'GET',
    url: '/api/cluster/members',
    access: 'reader',
    summary: 'List the members',
    reply: object({
      members: list(object({ node_id: TEXT, membership: MEMBERSHIP, ...ADDRESS_MEMBERS })),
    }),
    handle: getMembers,
  },
  {
    method: 'POST',
    url: '/api/cluster/members',
    summary: 'Add a member',
    body: object({ peer: PEER, 'replica?': SWITCH }),
    status: 201,
    ...memberChange('AddMember', 'added'),
  },
  {
    method: 'PUT',
    url: '/api/cluster/members',
    summary: "Change a member's addresses",
    body: object({ peer: PEER }),
    ...memberChange('SetMemberAddress', 'updated'),
  },
  {
    method: 'DELETE',
    url: '/api/cluster/members/:id',
    summary: 'Remove a member',
    ...memberChange('RemoveMember', 'removed'),
  },
  {
    method: 'POST',
    url: '/api/cluster/transfer',
    access: 'admin',
    summary: 'Move the leadership',
    body: object({ 'node_id?': TEXT }),
    reply: object({ status: word('transferred'), leader_id: TEXT }),
    handle: transfer,
  },
  {
    method: 'POST',
    url: '/api/cluster/verify',
    access: 'admin',
    summary: "Compare the replicas' digests at one LSN",
    reply: object({
      lsn: NATURAL,
      equal: SWITCH,
      nodes: list(object({ node_id: TEXT, 'digest?': TEXT, 'error?': TEXT })),
    }),
    handle: verify,
  },
  {
    method: 'GET',
    url: '/api/cluster/digest/:lsn',
    access: 'admin',
    summary: "This node's part of that comparison",
    reply: object({ digest: TEXT }),
    handle: async (exchange) => {
      const lsn = natural('The LSN', pathText(exchange, 'lsn'));
      return { body: { digest: await ownDigest(exchange.service, lsn) } };
    },
  },
];

function getStatus({ service }: Exchange): Answer {
  const { storage } = service.engine;
  const node = service.cluster?.node;
  const { role } = service.topology.health();
  const body = {
    mode: node ? 'cluster' : 'standalone',
    node_id: node?.id ?? '',
    role,
    leader_id: node?.leaderId ?? '',
    db_role: role,
    ...addressesJson(service, node?.id ?? ''),
    term: node?.raft.context.term ?? storage.store.applied.term,
    wal_last_lsn: storage.wal.lastLsn,
    commit_lsn: node?.commitLsn ?? storage.wal.syncedLsn,
    applied_lsn: storage.appliedLsn,
    format: node?.format ?? FORMAT_VERSION,
  };
  return { body };
}

async function getSelf(exchange: Exchange): Promise<Answer> {
  const { service } = exchange;
  return {
    body: querySwitch(exchange, 'brief') ? briefSelfJson(service) : await selfJson(service),
  };
}

async function getNodes({ service }: Exchange): Promise<Answer> {
  const node = service.cluster?.node;
  const nodes = await Promise.all(memberIds(service).map((id) => nodeJson(service, id)));
  const mode = node ? 'cluster' : 'standalone';
  return { body: { mode, self: node?.id ?? '', leader_id: node?.leaderId ?? '', nodes } };
}

async function nodeJson(service: Service, id: string): Promise<Json> {
  const node = service.cluster?.node;
  const membership = node?.raft.context.members.find((member) => member.id === id)?.role;
  if (!node || id === node.id) return { ...(await selfJson(service)), membership };
  const answer = await service.peers.get(id, '/api/cluster/self', REPORT_TIMEOUT_MS);
  if ('fields' in answer) return { ...Object.fromEntries(answer.fields.map), membership };
  return {
    node_id: id,
    role: 'unknown',
    status: 'unreachable',
    readable: false,
    writable: false,
    ...addressesJson(service, id),
    membership,
    reachable: false,
    error: answer.error,
  };
}

function getMembers({ service }: Exchange): Answer {
  const { members } = clusterOf(service).node.raft.context;
  const rows = members.map(({ id, role }) => ({
    node_id: id,
    membership: role,
    ...addressesJson(service, id),
  }));
  return { body: { members: rows } };
}

/** The common part of the routes that change a member, whom the body or else the path names. */
function memberChange(op: string, status: string): Pick<Route, 'access' | 'reply' | 'handle'> {
  const handle = async (exchange: Exchange): Promise<Answer> => {
    clusterOf(exchange.service);
    const { lsn } = await (exchange.request.method === 'DELETE'
      ? write(exchange, { op, node_id: pathText(exchange, 'id') })
      : write(exchange, { op }, bodyFields(exchange).map));
    return { body: { status }, lsn };
  };
  return { access: 'admin', reply: object({ status: word(status) }), handle };
}

async function transfer(exchange: Exchange): Promise<Answer> {
  const { node } = clusterOf(exchange.service);
  const body = exchange.body === undefined ? undefined : bodyFields(exchange).map;
  const fields = { op: 'TransferLeadership', from_id: node.leaderId ?? null };
  const { result, lsn } = await write(exchange, fields, body);
  return { body: { status: 'transferred', leader_id: result }, lsn };
}

/** Logs a checkpoint, at which every replica takes a digest, and compares those. */
async function verify(exchange: Exchange): Promise<Answer> {
  const { service } = exchange;
  const { lsn } = await write(exchange, { op: 'Checkpoint' });
  const nodes = await Promise.all(memberIds(service).map((id) => digestJson(service, id, lsn)));
  const equal = nodes.every(({ digest }) => digest !== undefined && digest === nodes[0]?.digest);
  return { body: { lsn, equal, nodes }, lsn };
}

async function digestJson(service: Service, id: string, lsn: number): Promise<JsonObject> {
  try {
    if (id === (service.cluster?.node.id ?? '')) {
      return { node_id: id, digest: await ownDigest(service, lsn) };
    }
    // A liveness probe comes first, so that a paused node is not given the long timeout of a
    // digest.
    let answer = await service.peers.get(id, '/api/health/live', LIMITS.leaderWaitMs);
    if ('fields' in answer) {
      answer = await service.peers.get(id, `/api/cluster/digest/${lsn}`, DIGEST_TIMEOUT_MS);
    }
    return 'fields' in answer
      ? { node_id: id, digest: answer.fields.string('digest') }
      : { node_id: id, error: answer.error };
  } catch (error) {
    return { node_id: id, error: messageOf(error) };
  }
}

async function ownDigest({ engine: { storage }, cluster }: Service, lsn: number): Promise<string> {
  await storage.progress.until(() => storage.appliedLsn >= lsn, { timeoutMs: LIMITS.writeQueueMs });
  // Format 1 had another digest, so a mixed cluster would seem to differ.
  const isUpgraded = (): boolean => (cluster?.node.format ?? FORMAT_VERSION) === FORMAT_VERSION;
  if (!(await storage.progress.until(isUpgraded, { timeoutMs: UPGRADE_WAIT_MS }))) {
    const message = `Replicas can be compared once every member runs a version with format ${FORMAT_VERSION}.`;
    throw new GraphDbError('Conflict', message);
  }
  const digest = storage.digests.digestAt(lsn);
  if (digest) return digest;
  const message = `This node has no digest at LSN ${lsn}. It has applied ${storage.appliedLsn}.`;
  throw new GraphDbError('NotFound', message);
}

/** A standalone node stands in its own list, with an empty ID. */
function memberIds({ cluster, peers }: Service): string[] {
  return cluster ? peers.ids : [''];
}

function clusterOf({ cluster }: Service): Cluster {
  if (cluster) return cluster;
  throw new GraphDbError('BadRequest', 'This node is standalone: it was started without --peers.');
}

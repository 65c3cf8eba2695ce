/** What a node says of itself. */
import { formatAddress } from '../../../base/address.js';
import type { Health } from '../../../engine/topology.js';
import { httpUrl } from '../../../replication/peers.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import type { JsonObject } from '../../../values/json/writer.js';
import type { Service } from '../service.js';
import { mapOf, NATURAL, NUMBER, object, orNull, SWITCH, TEXT, TEXTS, word } from '../shapes.js';
import type { Members } from '../shapes.js';

export const HEALTH_MEMBERS: Members = {
  status: word('ok', 'readonly', 'unavailable'),
  role: word('standalone', 'leader', 'follower'),
  readable: SWITCH,
  writable: SWITCH,
  'node_id?': TEXT,
  'leader_id?': TEXT,
  'reason?': TEXT,
  'waiting_for?': TEXTS,
};
export const ADDRESS_MEMBERS: Members = { http_addr: TEXT, grpc_addr: TEXT, raft_addr: TEXT };
export const STATS = object(
  { node_count: NATURAL, edge_count: NATURAL, shard_count: NATURAL, disk_size_bytes: NATURAL },
  'Stats',
);
export const MEMBERSHIP = word('voter', 'learner', 'replica');
/** The report on an unreachable member lacks most of the optional fields. */
export const NODE_REPORT = object(
  {
    ...HEALTH_MEMBERS,
    status: word('ok', 'readonly', 'unavailable', 'unreachable'),
    role: word('standalone', 'leader', 'follower', 'unknown'),
    ...ADDRESS_MEMBERS,
    'bolt_addr?': TEXT,
    'membership?': MEMBERSHIP,
    'term?': NATURAL,
    'stats?': orNull(STATS),
    'replication?': object({ applied_lsn: NATURAL, wal_last_lsn: NATURAL }),
    'metrics?': mapOf(NUMBER),
    reachable: SWITCH,
    'error?': TEXT,
  },
  'NodeReport',
);

export function healthOf({ security, isDraining }: Service): Health {
  const health = security.adminSeed.health();
  return isDraining
    ? { role: health.role, status: 'unavailable', reason: 'This node is stopping.' }
    : health;
}

export function healthJson({ cluster }: Service, health: Health): JsonObject {
  const { status, role, reason, waitingFor } = health;
  return {
    status,
    role,
    readable: status !== 'unavailable',
    writable: status === 'ok',
    node_id: cluster?.node.id,
    leader_id: cluster?.node.leaderId,
    reason,
    waiting_for: waitingFor,
  };
}

export async function statsJson({ engine }: Service, graph: GraphReader): Promise<JsonObject> {
  const { directory } = engine.storage;
  return {
    node_count: graph.nodeCount(),
    edge_count: graph.edgeCount(),
    shard_count: directory.manifest.shards,
    disk_size_bytes: await directory.sizeBytes(),
  };
}

export function addressesJson({ cluster }: Service, id: string): JsonObject {
  const peer = cluster?.node.addresses.listed(id);
  return {
    http_addr: peer?.http ? httpUrl(peer.http).replace(/^http:\/\//, '') : '',
    grpc_addr: peer ? formatAddress(peer.grpc) : '',
    raft_addr: peer ? formatAddress(peer.raft) : '',
  };
}

/** What a node can say of itself at no cost. */
export function briefSelfJson(service: Service): JsonObject {
  const node = service.cluster?.node;
  return {
    ...healthJson(service, healthOf(service)),
    node_id: node?.id ?? '',
    ...addressesJson(service, node?.id ?? ''),
    bolt_addr: service.boltAddress,
    term: node?.raft.context.term,
    reachable: true,
  };
}

/** A node's own row in `/api/cluster/nodes`. */
export async function selfJson(service: Service): Promise<JsonObject> {
  const { engine, exporter } = service;
  const canRead = service.topology.health().status !== 'unavailable';
  return {
    ...briefSelfJson(service),
    stats: canRead ? (await engine.read((graph) => statsJson(service, graph))).result : null,
    replication: {
      applied_lsn: engine.storage.appliedLsn,
      wal_last_lsn: engine.storage.wal.lastLsn,
    },
    metrics: await exporter.flat(),
  };
}

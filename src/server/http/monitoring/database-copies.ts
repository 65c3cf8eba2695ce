import type { DatabaseCopy } from '../../../cypher/index.js';
import type { Service } from '../service.js';
import { addressesJson, briefSelfJson } from './node-report.js';

/** What each member says of its copy, for SHOW DATABASES. */
export function copiesOf(service: Service): Promise<DatabaseCopy[]> {
  const ids = service.cluster ? service.peers.ids : [''];
  return Promise.all(ids.map((id) => copyAt(service, id)));
}

async function copyAt(service: Service, nodeId: string): Promise<DatabaseCopy> {
  const report = await reportOf(service, nodeId);
  const text = (name: string): string => (typeof report[name] === 'string' ? report[name] : '');
  const member = service.cluster?.node.raft.context.members.find(({ id }) => id === nodeId);
  return {
    nodeId,
    address: text('bolt_addr') || text('http_addr') || (service.httpAddress ?? null),
    isVoter: (member?.role ?? 'voter') === 'voter',
    isLeader: ['leader', 'standalone'].includes(text('role')),
    status: text('status'),
    reason: text('reason'),
  };
}

async function reportOf(service: Service, id: string): Promise<Record<string, unknown>> {
  if (!service.cluster || id === service.cluster.node.id) return briefSelfJson(service);
  const answer = await service.peers.get(id, '/api/cluster/self?brief=true');
  if ('fields' in answer) return Object.fromEntries(answer.fields.map);
  return { ...addressesJson(service, id), status: 'unreachable', reason: answer.error };
}

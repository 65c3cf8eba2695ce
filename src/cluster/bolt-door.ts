import { Routing } from '../bolt/routing.js';
import type { BoltMember } from '../bolt/routing.js';
import { BoltServer } from '../bolt/server.js';
import { healthOf } from '../http/node-report.js';
import type { Service } from '../http/service.js';

/** Members learn one another's Bolt addresses and health over HTTP, when a driver asks for them. */
export function boltServerFor(service: Service, maxConnections: number): BoltServer {
  const { engine, topology, security, peers, logger } = service;
  const other = async (id: string): Promise<BoltMember[]> => {
    const answer = await peers.get(id, '/api/cluster/self');
    if (!('fields' in answer) || !answer.fields.has('bolt_addr')) return [];
    const [status, role, address] = ['status', 'role', 'bolt_addr'].map((name) =>
      answer.fields.string(name),
    );
    return [{ status, role, address } as BoltMember];
  };
  const routing = new Routing(async () => {
    const others = await Promise.all(peers.others.map(other));
    return [{ ...healthOf(service), address: service.boltAddress }, ...others.flat()];
  });
  return new BoltServer({ engine, topology, security, routing, logger }, maxConnections);
}

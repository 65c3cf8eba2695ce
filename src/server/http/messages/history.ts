/** The ID of the history that LSNs belong to. Replies name it, and a request may insist on it. */
import { GraphDbError, historyReplaced } from '../../../base/errors.js';
import type { Exchange, Service } from '../service.js';
import { header } from './request.js';

export const HISTORY_HEADER = 'x-graphdb-history';

/** Undefined on a member that has not yet learned which cluster it belongs to. */
export function historyOf({ engine, cluster }: Service): string | undefined {
  return cluster && !cluster.node.raft.context.state.cluster ? undefined : engine.storage.historyId;
}

export function checkHistoryHeader(exchange: Exchange): void {
  checkHistory(exchange.service, header(exchange, HISTORY_HEADER));
}

/**
 * Refuses a request that was made for another history. A node that is out of touch with a leader may
 * itself be what is left of the replaced one, so it only sends the client elsewhere.
 */
export function checkHistory(service: Service, given: string | undefined): void {
  if (!given || given === historyOf(service)) return;
  const { status, reason } = service.topology.health();
  if (status !== 'ok') throw new GraphDbError('Unavailable', reason!);
  throw historyReplaced(given, service.engine.storage.historyId);
}

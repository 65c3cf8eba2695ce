/** The leader's endpoint for forwarded writes. It never sends a write on, so a write makes one hop at most. */
import { resultFromValue } from '../../../engine/query/query-result.js';
import { NotLeaderError } from '../../../engine/write/commit-log.js';
import { FORWARDED_TYPE } from '../../../replication/forwarding.js';
import { isList } from '../../../values/value.js';
import { requestId } from '../access.js';
import { bodyFields, disconnection } from '../messages/request.js';
import type { Answer, Exchange, Route } from '../service.js';
import { explained, list, NATURAL, object, RESULT, TEXT } from '../shapes.js';
import { resultAnswer } from './cypher.js';

export const WRITE_ROUTES: readonly Route[] = [
  {
    method: 'POST',
    url: '/api/write',
    access: 'writer',
    summary: "Make a write on the leader. The body also has the fields of that write's own route.",
    body: object({ op: explained(TEXT, 'Such as AddNode, CreateIndex or Cypher.') }),
    reply: { anyOf: [RESULT, object({ 'id?': NATURAL, 'ids?': list(NATURAL) })] },
    handle,
  },
];

async function handle(exchange: Exchange): Promise<Answer> {
  const { cluster, topology } = exchange.service;
  const { body, caller } = exchange;
  const signal = disconnection(exchange);
  if (Buffer.isBuffer(body)) {
    if (!cluster) throw new NotLeaderError('This node is in no cluster.');
    return { body: await cluster.runForwarded(body, signal), contentType: FORWARDED_TYPE };
  }

  const startMs = performance.now();
  const fields = bodyFields(exchange);
  const command = await topology.command(fields);
  const id = await requestId(exchange, command);
  const { result, lsn } = await command.run({ caller, id, signal });
  if (fields.string('op') === 'Cypher') {
    return resultAnswer(resultFromValue(result), lsn, performance.now() - startMs);
  }
  return { body: isList(result) ? { ids: result } : { id: result ?? undefined }, lsn };
}

/** The statements that are running, on this node and on the others. */
import { GraphDbError, quote } from '../../../base/errors.js';
import type { QueryRegistry, RunningStatement } from '../../../cypher/index.js';
import type { Fields } from '../../../values/fields.js';
import type { JsonObject } from '../../../values/json/writer.js';
import { pathText, querySwitch } from '../messages/request.js';
import type { PeerClient } from '../peer-client.js';
import type { Answer, Exchange, Route } from '../service.js';
import { explained, list, NATURAL, object, SWITCH, TEXT, TIME, word } from '../shapes.js';

const URL = '/api/transactions';
const LOCAL = { local: explained(SWITCH, 'Only those of this node.') };
const TRANSACTION = object(
  {
    id: TEXT,
    node_id: TEXT,
    username: TEXT,
    query: TEXT,
    start_time: TIME,
    elapsed_ms: NATURAL,
    status: word('Running', 'Terminating'),
  },
  'Transaction',
);

export const TRANSACTION_ROUTES: readonly Route[] = [
  {
    method: 'GET',
    url: URL,
    access: 'reader',
    summary: "List the caller's running statements, or for an administrator everyone's",
    query: LOCAL,
    reply: object({ transactions: list(TRANSACTION) }),
    handle: async (exchange) => ({
      body: { transactions: (await registryOf(exchange).list()).map(statementJson) },
    }),
  },
  {
    method: 'DELETE',
    url: `${URL}/:id`,
    access: 'reader',
    summary: 'End one of those statements',
    query: LOCAL,
    reply: object({ status: word('terminated') }),
    handle: terminate,
  },
];

export function statementsOfPeers(peers: PeerClient): QueryRegistry {
  const listOf = async (id: string): Promise<RunningStatement[]> => {
    const answer = await peers.get(id, `${URL}?local=true`);
    return 'fields' in answer ? answer.fields.objects('transactions').map(statementIn) : [];
  };
  return {
    list: async () => (await Promise.all(peers.others.map(listOf))).flat(),
    terminate: async ({ id, nodeId }) => {
      const path = `${URL}/${encodeURIComponent(id)}?local=true`;
      const answer = await peers.ask(nodeId, { method: 'DELETE', path });
      if ('fields' in answer || answer.status === 404) return 'fields' in answer;
      throw new GraphDbError('Unavailable', `${nodeId} did not answer: ${answer.error}`);
    },
  };
}

function registryOf(exchange: Exchange): QueryRegistry {
  const { activity } = exchange.service.engine.queries;
  return activity.registryFor(exchange.caller, querySwitch(exchange, 'local'));
}

async function terminate(exchange: Exchange): Promise<Answer> {
  const id = pathText(exchange, 'id');
  const registry = registryOf(exchange);
  const found = (await registry.list()).find((statement) => statement.id === id);
  if (found && (await registry.terminate(found))) return { body: { status: 'terminated' } };
  throw new GraphDbError('NotFound', `No transaction ${quote(id)} is running.`);
}

function statementJson(statement: RunningStatement): JsonObject {
  const { id, nodeId, username, query, startTime, elapsedMs, status } = statement;
  return {
    id,
    node_id: nodeId,
    username,
    query,
    start_time: startTime,
    elapsed_ms: elapsedMs,
    status,
  };
}

function statementIn(fields: Fields): RunningStatement {
  return {
    id: fields.string('id'),
    nodeId: fields.string('node_id'),
    username: fields.string('username'),
    query: fields.string('query'),
    startTime: fields.string('start_time'),
    elapsedMs: fields.natural('elapsed_ms'),
    status: fields.string('status'),
  };
}

import { GraphDbError } from '../../base/errors.js';
import type { Transport } from '../../client/transport.js';
import type { Fields } from '../../values/fields.js';
import { isMap } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { withTransport } from '../options.js';
import type { ServerOptions } from '../options.js';
import { drawTable } from '../table.js';
import { print } from '../terminal.js';

/** Each column's title, and where its value stands in a row of `/api/cluster/nodes`. */
const COLUMNS = {
  NODE: ['node_id'],
  ROLE: ['role'],
  MEMBERSHIP: ['membership'],
  STATUS: ['status'],
  TERM: ['term'],
  APPLIED: ['replication', 'applied_lsn'],
  NODES: ['stats', 'node_count'],
  EDGES: ['stats', 'edge_count'],
  HTTP: ['http_addr'],
} as const;

export function showStatus(options: ServerOptions & { verify?: boolean }): Promise<void> {
  return withTransport(options, async (transport) => {
    const nodes = (await transport.get('/api/cluster/nodes')).objects('nodes');
    const rows = nodes.map((node) => Object.values(COLUMNS).map((path) => cell(node, ...path)));
    print(drawTable(Object.keys(COLUMNS), rows));
    for (const node of nodes) {
      const trouble = ['error', 'reason'].find((name) => node.has(name));
      if (trouble) print(`${cell(node, 'node_id')}: ${node.string(trouble)}`);
    }
    if (options.verify) await verify(transport);
  });
}

async function verify(transport: Transport): Promise<void> {
  const reply = await transport.send('POST', '/api/cluster/verify');
  const lsn = reply.natural('lsn');
  const nodes = reply.objects('nodes');
  const rows = nodes.map((node) => [
    cell(node, 'node_id'),
    cell(node, node.has('digest') ? 'digest' : 'error'),
  ]);
  print(`\n${drawTable(['NODE', `DIGEST AT LSN ${lsn}`], rows)}`);
  if (!reply.boolean('equal')) throw whyNotEqual(nodes, lsn);
  print(`All replicas are equal at LSN ${lsn}.`);
}

function whyNotEqual(nodes: readonly Fields[], lsn: number): GraphDbError {
  const digests = nodes.filter((node) => node.has('digest')).map((node) => node.string('digest'));
  if (new Set(digests).size > 1) {
    return new GraphDbError('Conflict', `The replicas differ at LSN ${lsn}.`);
  }
  const silent = nodes.filter((node) => !node.has('digest')).map((node) => cell(node, 'node_id'));
  return new GraphDbError('Unavailable', `Not verified: no digest from ${silent.join(', ')}.`);
}

/** A node that is unreachable or standalone lacks some of the values. */
function cell({ map }: Fields, ...path: readonly string[]): string {
  let value: Value | undefined = map;
  for (const key of path) value = isMap(value) ? value.get(key) : undefined;
  return typeof value === 'number' || (typeof value === 'string' && value) ? String(value) : '-';
}

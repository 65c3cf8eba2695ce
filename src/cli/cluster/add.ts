import { setTimeout as sleep } from 'node:timers/promises';
import { parseHost } from '../../base/address.js';
import { GraphDbError } from '../../base/errors.js';
import type { Transport } from '../../client/transport.js';
import type { Fields } from '../../values/fields.js';
import { withTransport } from '../options.js';
import type { ServerOptions } from '../options.js';
import { note, print } from '../terminal.js';

const POLL_MS = 200;
const PEER_PARTS = ['node_id', 'raft_addr', 'grpc_addr', 'http_addr'];

interface AddOptions extends ServerOptions {
  readonly replica?: boolean;
  readonly wait: number;
}

/**
 * The leader promotes a learner by itself once it has caught up, so this command may be interrupted
 * at any point.
 */
export function addMember(peer: string, options: AddOptions): Promise<void> {
  const { replica = false, wait } = options;
  const [name = ''] = peer.split('@');
  const id = parseHost(name) ?? name;
  return withTransport(options, async (transport) => {
    await transport.send('POST', '/api/cluster/members', { peer, replica });
    const members = (await transport.get('/api/cluster/members')).objects('members');
    print(`Added ${id}. If it is not running yet, start it on an empty data directory:`);
    print(`  ${startCommand(id, members)}`);
    print(
      'Give it the same secrets as the others, and their --tls-* flags or --insecure if they have those.',
    );
    if (wait === 0) return;

    note(`Waiting up to ${wait} s for ${id} to catch up…`);
    const deadlineMs = performance.now() + 1000 * wait;
    for (let obstacle; (obstacle = await obstacleOf(transport, id));) {
      await sleep(POLL_MS);
      if (performance.now() < deadlineMs) continue;
      throw new GraphDbError(
        'Unavailable',
        `${id} was added, but has not caught up: ${obstacle.replace(/\.$/, '')}. It has no vote ` +
          `so far, and catches up by itself once it runs. To undo: graphdb cluster remove ${id}`,
      );
    }
    print(`${id} has caught up, and is a ${replica ? 'replica' : 'voter'}.`);
  });
}

function startCommand(id: string, members: readonly Fields[]): string {
  const entries = members.map((member) =>
    PEER_PARTS.map((part) => member.string(part))
      .filter((text) => text !== '')
      .join('@'),
  );
  return `graphdb-node --db DIR --node-id ${id} --peers '${entries.join(',')}'`;
}

/** Why a new member is not yet in full service, if it is not. */
async function obstacleOf(transport: Transport, id: string): Promise<string | undefined> {
  const nodes = (await transport.get('/api/cluster/nodes')).objects('nodes');
  const node = nodes.find((each) => each.string('node_id') === id);
  if (!node?.has('membership')) return 'the node that was asked does not list it';
  if (node.has('error')) return `it cannot be reached (${node.string('error')})`;
  if (node.has('reason')) return node.string('reason');
  return node.string('membership') === 'learner' ? 'it is still a learner' : undefined;
}

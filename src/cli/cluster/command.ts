import type { Command } from 'commander';
import { addMember } from './add.js';
import { showStatus } from './status.js';
import { parseSeconds, serverCommand, withTransport } from '../options.js';
import type { ServerOptions } from '../options.js';
import { addRecoverCommand } from './recover.js';
import { print } from '../terminal.js';

const DEFAULT_WAIT_SECONDS = 120;
const PEER_HELP = 'as in --peers: host, id@host or id@raft_addr@grpc_addr@http_addr';

export function addClusterCommands(program: Command): void {
  const cluster = program.command('cluster').description('show or change the members of a cluster');

  serverCommand(cluster, 'status')
    .description('show each node and how far it has come')
    .option('--verify', "compare the replicas' digests at one LSN")
    .action(showStatus);

  serverCommand(cluster, 'add')
    .description('add a node, and wait until it has caught up')
    .argument('<peer>', PEER_HELP)
    .option('--replica', 'as a copy that serves reads and never votes')
    .option('--wait <seconds>', 'how long to wait; 0 not to', parseSeconds, DEFAULT_WAIT_SECONDS)
    .action(addMember);

  serverCommand(cluster, 'remove <id>').description('remove a node').action(removeMember);

  serverCommand(cluster, 'transfer [id]')
    .description('hand leadership to a voter, by default the one that is furthest ahead')
    .action(transferLeadership);

  serverCommand(cluster, 'set-address')
    .description('tell the cluster that a member has moved')
    .argument('<peer>', PEER_HELP)
    .action(setAddress);

  addRecoverCommand(cluster);
}

function removeMember(id: string, options: ServerOptions): Promise<void> {
  return withTransport(options, async (transport) => {
    await transport.send('DELETE', `/api/cluster/members/${encodeURIComponent(id)}`);
    print(`Removed ${id}. Stop its process, and wipe its data directory before any other use.`);
  });
}

function transferLeadership(id: string | undefined, options: ServerOptions): Promise<void> {
  return withTransport(options, async (transport) => {
    const reply = await transport.send('POST', '/api/cluster/transfer', { node_id: id });
    print(`${reply.string('leader_id')} is the leader.`);
  });
}

function setAddress(peer: string, options: ServerOptions): Promise<void> {
  return withTransport(options, async (transport) => {
    await transport.send('PUT', '/api/cluster/members', { peer });
    print(`The cluster now uses ${peer}. Start that node with this entry in its --peers.`);
  });
}

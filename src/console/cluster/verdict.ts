import type { Cluster, MemberReport } from '../api/resources.js';
import type { Tone } from '../ui/status.js';

export interface Verdict {
  readonly tone: Tone;
  readonly brief: string;
  readonly explanation: string;
}

/** The state of the whole, as far as the node that was asked can see it. */
export function verdictOn(cluster: Cluster | undefined, error: Error | null): Verdict {
  if (error) return { tone: 'bad', brief: 'No connection', explanation: error.message };
  if (!cluster) return { tone: 'plain', brief: 'Connecting…', explanation: '' };
  const { mode, nodes, self } = cluster;
  if (mode === 'standalone') {
    const explanation =
      nodes[0]?.reason ??
      'This node has no copies. Start three with --peers to survive the loss of one.';
    return { tone: nodes[0]?.status === 'ok' ? 'good' : 'bad', brief: 'Standalone', explanation };
  }
  const voters = nodes.filter(({ membership = 'voter' }) => membership === 'voter');
  const majority = Math.floor(voters.length / 2) + 1;
  const count = (test: (status: MemberReport['status']) => boolean): number =>
    voters.filter(({ status }) => test(status)).length;
  const reachable = count((status) => status !== 'unreachable');
  const leader = leaderOf(cluster);
  const ailing = nodes
    .filter(({ status }) => status !== 'ok')
    .map(({ node_id }) => node_id)
    .join(', ');

  if (!leader && reachable < majority) {
    const explanation =
      `${self} reaches ${reachable} of ${voters.length} voters, and writes need ${majority}. Reads here may be stale. ` +
      'Start the missing nodes or mend the network. If they are gone for good, see graphdb cluster recover.';
    return { tone: 'bad', brief: 'Quorum lost', explanation };
  }
  if (!leader) {
    return {
      tone: 'bad',
      brief: 'No leader',
      explanation:
        'Writes wait until one is elected. If this lasts, look at what each node says below.',
    };
  }
  const spare = count((status) => status === 'ok') - majority;
  const margin =
    spare > 0
      ? `Writes go on if ${spare} ${ailing ? 'more ' : ''}${spare === 1 ? 'voter fails' : 'voters fail'}.`
      : 'If another voter fails, writes stop.';
  if (ailing)
    return {
      tone: 'warn',
      brief: 'Degraded',
      explanation: `${leader.node_id} leads and takes writes. Not in full service: ${ailing}. ${margin}`,
    };
  return {
    tone: 'good',
    brief: 'Healthy',
    explanation: `${leader.node_id} leads, and every node is in service. ${margin}`,
  };
}

/** A member counts as the leader only while it has a majority. */
export function leaderOf({ nodes }: Cluster): MemberReport | undefined {
  return nodes.find(({ role, status }) => role === 'leader' && status === 'ok');
}

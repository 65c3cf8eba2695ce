/**
 * Real packet loss. The whole run moves into a network namespace that has only loopback, where
 * nftables can drop packets by port. The rules can touch nothing else, and end with the run.
 */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';

/** Names the namespace that the run has left, so that its rules can never go there. */
const OUTER = 'GRAPHDB_TEST_OUTER_NAMESPACE';

const currentNamespace = () => readlinkSync('/proc/self/ns/net');

export function isInOwnNamespace() {
  return process.env[OUTER] !== undefined && process.env[OUTER] !== currentNamespace();
}

/** Runs this program again in a new namespace and gives its status, or undefined if it may not. */
export async function rerunInOwnNamespace() {
  const user = process.getuid?.() === 0 ? [] : ['--user', '--map-root-user'];
  const setUp = 'ip link set lo up && nft add table inet chaos && exec "$@"';
  const enter = [...user, '--net', 'sh', '-c', setUp, 'sh'];
  if (spawnSync('unshare', [...enter, 'true']).status !== 0) return undefined;

  const program = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn('unshare', [...enter, ...program], {
    env: { ...process.env, [OUTER]: currentNamespace() },
    stdio: 'inherit',
  });
  process.on('exit', () => child.kill('SIGTERM'));
  const [status] = await once(child, 'exit');
  return (status as number | null) ?? 1;
}

/** Drops a share of the packets to and from these ports, until the result is called. */
export function dropPackets(ports: number[], percent: number) {
  // A drop on the way in is silent. On the way out, the sender would be told.
  const rules = ['sport', 'dport'].map(
    (end) => `tcp ${end} { ${ports} } numgen random mod 100 <= ${percent - 1} drop;`,
  );
  nft(`add chain inet chaos loss { type filter hook input priority 0; ${rules.join(' ')} }`);
  return () => nft('flush chain inet chaos loss; delete chain inet chaos loss');
}

function nft(commands: string) {
  if (!isInOwnNamespace()) throw new Error('Packets are dropped only in a namespace of our own.');
  execFileSync('nft', ['-f', '-'], { input: commands });
}

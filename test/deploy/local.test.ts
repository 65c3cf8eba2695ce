import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Api, LINEARIZABLE } from '../support/http.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { Launcher, twelveFreePorts } from './launcher.js';

function exists(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

const countOn = async (node: Api) => (await node.get('/api/stats', LINEARIZABLE)).json.node_count;

test(
  'the local cluster survives a killed node and restarts, and loads its sample once',
  { tags: ['slow'] },
  async () => {
    const [folder, port] = [scratchDirectory(), await twelveFreePorts()];
    const first = await new Launcher(folder, port, ['npm', 'start']).ready();
    expect(await countOn(first.nodes[0]!)).toBe(30);

    const [, query] = await first.prints(/^ +(node .* query .*)$/m);
    const [, leaderPid] = await first.prints(/kill -9 (\d+)/);
    process.kill(Number(leaderPid), 'SIGKILL');
    await first.prints(/has stopped \(SIGKILL\). 2 of 3 nodes are running.\nTo bring it back/);
    expect(execSync(query!, { cwd: folder, encoding: 'utf8' })).toMatch(
      /^Tarwick +Orrowmere +20$/m,
    );
    first.child.stdin.write('\n');
    await first.prints(/is running again/);
    for (const node of first.nodes) await eventually('it answers', () => countOn(node));
    await first.stop('SIGTERM');
    expect(first.output).toContain('The cluster has stopped.');
    expect(first.pids.map(exists)).toEqual([false, false, false, false]);

    // As after a crash between loading the sample and noting that.
    rmSync(join(folder, 'cluster', 'sample-loaded'));
    const second = await new Launcher(folder, port).ready();
    expect(await countOn(second.nodes[1]!)).toBe(30);
    await second.nodes[1]!.rows('MATCH (n) DETACH DELETE n');
    expect(await second.stop('SIGINT')).toBe(0);
    expect(second.pids.map(exists)).toEqual([false, false, false]);

    const third = await new Launcher(folder, port).ready();
    expect(await countOn(third.nodes[2]!)).toBe(0);
    await third.stop('SIGKILL');
    for (const id of ['node1', 'node2', 'node3']) {
      const log = join(folder, 'cluster', `${id}.log`);
      await eventually(`${id} stops by itself`, () =>
        /"Stopped"}\n$/.test(readFileSync(log, 'utf8')),
      );
    }
  },
);

test('Ctrl+C during start-up stops it cleanly', async () => {
  const [folder, port] = [scratchDirectory(), await twelveFreePorts()];
  const launcher = new Launcher(folder, port);
  await launcher.prints(/Starting/);
  expect(await launcher.stop('SIGINT')).toBe(0);
  for (const node of launcher.nodes) await expect(node.get('/api/health')).rejects.toThrow();
});

test('a port that is taken is named, and nothing is made', async () => {
  const [folder, port] = [scratchDirectory(), await twelveFreePorts()];
  const server = createServer();
  await once(server.listen(port + 1, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const launcher = new Launcher(folder, port);
  expect(await launcher.closed).toBe(1);
  expect(launcher.output).toMatch(new RegExp(`Port ${port + 1} is in use.*GRAPHDB_LOCAL_PORT`));
  expect(existsSync(join(folder, 'cluster'))).toBe(false);
});

import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Api, LINEARIZABLE } from '../support/http.js';
import { freePort } from '../support/ports.js';
import { ROOT } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

const START = join(process.env.GRAPHDB_TEST_DIST ?? `${ROOT}dist`, 'deploy/local/start.js');

async function twelveFreePorts(): Promise<number> {
  const first = await freePort();
  for (let i = 1; i < 12; i++) if ((await freePort()) !== first + i) return twelveFreePorts();
  return first;
}

/** The launcher, in a folder whose `npm start` runs it without building first. */
class Launcher {
  output = '';
  readonly child;
  /** Resolves once the launcher itself has ended, even where npm has ended before it. */
  readonly closed;
  readonly nodes: Api[];

  constructor(folder: string, port: number, command = [process.execPath, START]) {
    writeFileSync(
      join(folder, 'package.json'),
      JSON.stringify({ scripts: { start: `node "${START}"` } }),
    );
    const env = {
      ...process.env,
      GRAPHDB_LOCAL_PORT: String(port),
      GRAPHDB_LOCAL_DIR: join(folder, 'cluster'),
      npm_config_update_notifier: 'false',
    };
    this.child = spawn(command[0]!, command.slice(1), { cwd: folder, env });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => (this.output += text));
    }
    this.closed = once(this.child, 'close').then(([status]) => status);
    this.nodes = [0, 1, 2].map((i) => new Api(`http://127.0.0.1:${port + i}`));
    onTestFinished(async () => void (await this.stop('SIGTERM')));
  }

  prints(pattern: RegExp) {
    return eventually(`it prints ${pattern}`, () => pattern.exec(this.output));
  }

  async ready() {
    await this.prints(/The cluster is ready|Cannot start/);
    expect(this.output).toContain('The cluster is ready');
    expect(this.output).toContain(`Open the console at ${this.nodes[0].url}/`);
    return this;
  }

  get pids() {
    const found = this.output.matchAll(/^node\d +http\S+ +(\d+)|as process (\d+)/gm);
    return [...found].map(([, first, later]) => Number(first ?? later));
  }

  stop(signal: NodeJS.Signals) {
    this.child.kill(signal);
    return this.closed;
  }
}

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

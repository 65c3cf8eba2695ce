/** What `npm start` runs, on ports and in a folder of the test's own. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Api } from '../support/http.js';
import { freePort } from '../support/ports.js';
import { ROOT } from '../support/programs.js';
import { eventually } from '../support/wait.js';

const START = join(process.env.GRAPHDB_TEST_DIST ?? `${ROOT}dist`, 'deploy/local/start.js');

export async function twelveFreePorts(): Promise<number> {
  const first = await freePort();
  for (let i = 1; i < 12; i++) if ((await freePort()) !== first + i) return twelveFreePorts();
  return first;
}

/** The launcher, in a folder whose `npm start` runs it without building first. */
export class Launcher {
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

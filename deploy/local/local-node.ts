import { spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { request } from 'undici';

const DAEMON = fileURLToPath(new URL('../../cmd/graphdb-node.js', import.meta.url));
const TETHER = new URL('tether.js', import.meta.url).href;
const START_MS = 120_000;
/** Longer than a node's own limit on draining. */
const STOP_MS = 20_000;
const PROBE_MS = 2000;
const POLL_MS = 50;

interface Health {
  readonly status: string;
  readonly role: string;
  readonly reason?: string;
}

/** One `graphdb-node` process, which may be started again after it has ended. */
export class LocalNode {
  /** Resolves with the signal or status that ended the latest process. */
  ended: Promise<string> = Promise.resolve('never started');
  private child: ChildProcess | undefined;
  private readonly logPath: string;

  constructor(
    readonly id: string,
    readonly url: string,
    readonly boltAddress: string,
    private readonly peers: string,
    private readonly folder: string,
  ) {
    this.logPath = join(folder, `${id}.log`);
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  get isRunning(): boolean {
    return this.child !== undefined;
  }

  start(): void {
    const flags = ['--db', join(this.folder, this.id), '--node-id', this.id, '--peers', this.peers];
    flags.push('--bolt-addr', this.boltAddress);
    // Variables that were meant for another node would give these three one address.
    const variables = Object.entries(process.env).filter(([name]) => !name.startsWith('GRAPHDB_'));
    const log = openSync(this.logPath, 'a');
    const child = spawn(process.execPath, ['--import', TETHER, DAEMON, ...flags], {
      env: Object.fromEntries(variables),
      stdio: ['pipe', log, log],
      // Ctrl+C reaches only the launcher, which can then tell a stop from a failure.
      detached: true,
    });
    closeSync(log);
    this.child = child;
    this.ended = new Promise<string>((resolve) => {
      child.on('error', ({ message }) => resolve(message));
      child.on('exit', (status, signal) => resolve(signal ?? `exit status ${status!}`));
    }).finally(() => (this.child = undefined));
  }

  async stop(): Promise<void> {
    this.child?.kill('SIGTERM');
    const timer = setTimeout(() => this.child?.kill('SIGKILL'), STOP_MS);
    await this.ended;
    clearTimeout(timer);
  }

  /** Undefined while the node does not answer. */
  async health(): Promise<Health | undefined> {
    try {
      const signal = AbortSignal.timeout(PROBE_MS);
      return (await (await request(`${this.url}/api/health`, { signal })).body.json()) as Health;
    } catch {
      return undefined;
    }
  }

  async untilHealthy(signal: AbortSignal): Promise<void> {
    const deadlineMs = performance.now() + START_MS;
    for (let health; (health = await this.health())?.status !== 'ok';) {
      if (!this.isRunning) {
        const lastLine = readFileSync(this.logPath, 'utf8').trimEnd().split('\n').at(-1)!;
        const cause = await this.ended;
        throw new Error(`${this.id} stopped (${cause}). ${this.logPath} ends with:\n${lastLine}`);
      }
      if (performance.now() > deadlineMs) {
        const reason = health?.reason ?? 'It does not answer.';
        throw new Error(`${this.id} is not ready in time. ${reason} See ${this.logPath}.`);
      }
      await sleep(POLL_MS, undefined, { signal });
    }
  }
}

import { spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** GRAPHDB_TEST_DIST points the tests at another build. */
export const DIST = process.env.GRAPHDB_TEST_DIST ?? `${ROOT}dist`;

export interface ProgramOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** All of its standard input. */
  input?: string;
  /** A module that is loaded first, such as one that injects faults. */
  preload?: string;
  /** The folder of another build. */
  dist?: string;
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** A real process, which does not outlive the tests. */
export class Process {
  readonly child: ChildProcess;
  /** Its exit status, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  stdout = '';
  stderr = '';

  constructor([file, ...args]: string[], options: ProgramOptions = {}) {
    // Our own variables would act as flags, and reading extra certificates only slows each start.
    const inherited = Object.entries(process.env).filter(
      ([key]) => !/^(GRAPHDB_|NODE_EXTRA_CA)/.test(key),
    );
    const child = spawn(file, args, {
      env: { ...Object.fromEntries(inherited), ...options.env },
      cwd: options.cwd,
    });
    child.stdin.on('error', () => undefined).end(options.input);
    this.child = child;
    running.add(child);
    child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    this.exited = new Promise((resolve) =>
      child.on('close', (status, signal) => {
        running.delete(child);
        resolve(status ?? signal!);
      }),
    );
  }

  get isRunning() {
    return running.has(this.child);
  }

  async outcome() {
    return { status: await this.exited, stdout: this.stdout, stderr: this.stderr };
  }

  stop(signal: NodeJS.Signals) {
    this.child.kill(signal);
    return this.exited;
  }
}

/** One of the built programs. */
export class Program extends Process {
  constructor(
    name: 'graphdb' | 'graphdb-bench' | 'graphdb-node',
    args: string[],
    options: ProgramOptions = {},
  ) {
    const preload = options.preload ? ['--import', options.preload] : [];
    super(
      [process.execPath, ...preload, `${options.dist ?? DIST}/cmd/${name}.js`, ...args],
      options,
    );
  }
}

/** Runs a program to its end. */
export function run(...call: ConstructorParameters<typeof Program>) {
  return new Program(...call).outcome();
}

export const FRAGILE_DISK = new URL('preload/fragile-disk.js', import.meta.url).href;
export const HOSTS_FILE = new URL('preload/hosts-file.js', import.meta.url).href;

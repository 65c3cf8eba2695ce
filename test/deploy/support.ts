import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { DIST, Process, ROOT } from '../support/programs.js';
import type { ProgramOptions } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

export const DEPLOY = { tags: ['deploy'], timeout: 600_000 };

export const readDeployed = (path: string) => readFileSync(join(ROOT, 'deploy', path), 'utf8');

/** The standard output of a command that must succeed. */
export async function output(command: string[], options?: ProgramOptions) {
  const { status, stdout, stderr } = await new Process(command, options).outcome();
  expect(status, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A folder with the programs in it, as `npm install --global` makes. */
export function installedPrograms() {
  const bin = scratchDirectory();
  for (const name of ['graphdb', 'graphdb-node']) {
    const script = `#!/bin/sh\nexec "${process.execPath}" "${DIST}/cmd/${name}.js" "$@"\n`;
    writeFileSync(join(bin, name), script, { mode: 0o755 });
  }
  return bin;
}

const ip = (line: string) => execFileSync('ip', line.split(' '));

/** Hosts with a name and a network namespace each, on a bridge that leads nowhere else. It needs root. */
export class Hosts {
  private readonly prefix = `graphdb-${randomBytes(3).toString('hex')}`;
  private readonly folder = scratchDirectory();
  private readonly processes: Process[] = [];

  /** Each is known to the others as its name and `domain`. There is also one called `client`. */
  constructor(
    readonly names: string[],
    private readonly bin: string,
    private readonly domain = '',
  ) {
    const all = [...names, 'client'];
    const made: string[] = [];
    onTestFinished(async () => {
      await Promise.all(this.processes.map((each) => each.stop('SIGKILL')));
      for (const space of made) ip(`netns delete ${space}`);
    });
    for (const space of [this.prefix, ...all.map((name) => this.spaceOf(name))]) {
      ip(`netns add ${space}`);
      made.push(space);
    }
    ip(`-n ${this.prefix} link add name hub up type bridge`);
    for (const [i, name] of all.entries()) {
      const space = this.spaceOf(name);
      ip(
        `-n ${this.prefix} link add name port${i} up master hub type veth peer name eth0 netns ${space}`,
      );
      for (const step of [
        `address add 192.0.2.${i + 1}/24 dev eth0`,
        'link set eth0 up',
        'link set lo up',
      ])
        ip(`-n ${space} ${step}`);
      mkdirSync(this.homeOf(name));
      this.writeHostsFile(name, false);
    }
  }

  homeOf(name: string) {
    return join(this.folder, name);
  }

  /** With `asDebian`, its own name is on loopback. */
  writeHostsFile(name: string, asDebian: boolean) {
    const addressOf = (other: string, i: number) =>
      asDebian && other === name ? '127.0.1.1' : `192.0.2.${i + 1}`;
    const lines = this.names.map((other, i) => `${addressOf(other, i)} ${other}${this.domain}\n`);
    writeFileSync(`${this.homeOf(name)}.hosts`, `127.0.0.1 localhost\n${lines.join('')}`);
  }

  start(name: string, command: string[], env: Record<string, string> = {}) {
    const setUp = `mount --bind "${this.homeOf(name)}.hosts" /etc/hosts && hostname ${name} && exec "$@"`;
    const inside = [
      'ip',
      'netns',
      'exec',
      this.spaceOf(name),
      'unshare',
      '--uts',
      'sh',
      '-c',
      setUp,
      'sh',
    ];
    const options = {
      env: { ...env, PATH: `${this.bin}:${process.env.PATH}` },
      cwd: this.homeOf(name),
    };
    this.processes.push(new Process([...inside, ...command], options));
    return this.processes.at(-1)!;
  }

  /** Pulls its cable. */
  unplug(name: string) {
    ip(`-n ${this.prefix} link set port${this.names.indexOf(name)} down`);
  }

  /** Has it drop every packet. Unlike a host that is unplugged, it is never reported unreachable. */
  silence(name: string) {
    const input =
      'table ip silence { chain input { type filter hook input priority 0; policy drop; }; }';
    execFileSync('ip', ['netns', 'exec', this.spaceOf(name), 'nft', input]);
  }

  /** The status and the body of a GET from the client, without credentials. */
  async probe(name: string, path: string, port = 7474) {
    const script =
      'fetch(process.argv[1]).then(async (reply) => console.log(reply.status, await reply.text()))';
    const url = `http://${name}${this.domain}:${port}${path}`;
    return (await this.start('client', [process.execPath, '-e', script, url]).outcome()).stdout;
  }

  async healthy() {
    for (const name of this.names) {
      await eventually(`${name} is ok`, async () =>
        (await this.probe(name, '/api/health')).startsWith('200 {"status":"ok"'),
      );
    }
  }

  async query(name: string, password: string, query: string) {
    const command = [
      'graphdb',
      'query',
      query,
      '--url',
      name + this.domain,
      '--user',
      'admin',
      '--format',
      'csv',
    ];
    const { status, stdout, stderr } = await this.start('client', command, {
      GRAPHDB_PASSWORD: password,
    }).outcome();
    expect(status, stderr).toBe(0);
    return stdout;
  }

  /** Each takes a write and shows all, and none serves a stranger. */
  async checkCluster(password: string) {
    await this.healthy();
    for (const [i, name] of this.names.entries()) {
      const query = 'CREATE () WITH 1 AS one MATCH (n) RETURN count(n) AS n';
      expect(await this.query(name, password, query)).toBe(`n\n${i + 1}\n`);
      expect(await this.probe(name, '/api/stats')).toMatch(/^401 /);
    }
  }

  private spaceOf(name: string) {
    return `${this.prefix}-${name}`;
  }
}

/** Real `graphdb-node` processes on loopback. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Api, basic } from './http.js';
import { freePort } from './ports.js';
import { Program } from './programs.js';
import type { ProgramOptions } from './programs.js';
import { Proxy } from './proxy.js';
import { eventually } from './wait.js';

const SERVICES = ['raft', 'grpc', 'http'] as const;
type Service = (typeof SERVICES)[number];
type Ports = Record<Service, number>;

async function freePorts(): Promise<Ports> {
  return { raft: await freePort(), grpc: await freePort(), http: await freePort() };
}

function peerEntry(id: string, ports: Ports) {
  return [id, ...SERVICES.map((service) => `127.0.0.1:${ports[service]}`)].join('@');
}

export class TestNode extends Api {
  program!: Program;
  /** Absent on a standalone node. */
  peers: string | undefined;
  /** Set it before the start, to turn Bolt on. */
  boltPort: number | undefined;

  private constructor(
    readonly id: string,
    readonly directory: string,
    public ports: Ports,
    public flags: string[],
    public options: ProgramOptions,
  ) {
    super(`http://127.0.0.1:${ports.http}`);
    const password = options.env?.GRAPHDB_ADMIN_PASSWORD;
    if (password) this.headers = basic('admin', password);
  }

  static async create(
    id: string,
    directory: string,
    flags: string[] = [],
    options: ProgramOptions = {},
  ) {
    return new TestNode(id, directory, await freePorts(), flags, options);
  }

  get entry() {
    return peerEntry(this.id, this.ports);
  }

  get isRunning() {
    return this.program?.isRunning ?? false;
  }

  async moveToNewPorts() {
    this.ports = await freePorts();
    this.url = `http://127.0.0.1:${this.ports.http}`;
  }

  /** Starts the process, and does not wait for it. */
  launch() {
    const place = this.peers
      ? ['--node-id', this.id, '--peers', this.peers]
      : ['--addr', `127.0.0.1:${this.ports.http}`];
    if (this.boltPort) place.push('--bolt-addr', `127.0.0.1:${this.boltPort}`);
    this.program = new Program(
      'graphdb-node',
      ['--db', this.directory, ...place, ...this.flags],
      this.options,
    );
    return this.program;
  }

  /** Resolves once it listens. */
  async start() {
    const program = this.launch();
    await eventually(
      `${this.id} listens`,
      () => !program.isRunning || program.stdout.includes('Listening'),
    );
    if (!program.isRunning) throw new Error(`${this.id} did not start: ${program.stderr}`);
    return this;
  }

  kill() {
    return this.program?.stop('SIGKILL');
  }

  terminate() {
    return this.program.stop('SIGTERM');
  }

  pause() {
    this.program.child.kill('SIGSTOP');
  }

  resume() {
    this.program.child.kill('SIGCONT');
  }

  wipe() {
    rmSync(this.directory, { recursive: true, force: true });
  }

  async health() {
    return (await this.get('/api/health', { timeoutMs: 2000 })).json;
  }

  reaches(status: 'ok' | 'readonly' | 'unavailable') {
    return eventually(
      `${this.id} is ${status}`,
      async () => (await this.health()).status === status,
    ).catch((cause) => {
      const { stdout, stderr } = this.program;
      throw new Error(`${cause.message}\n${stdout.slice(-3000)}${stderr}`);
    });
  }

  async term(): Promise<number> {
    return (await this.get('/api/cluster')).json.term;
  }
}

export interface ClusterOptions extends ProgramOptions {
  size?: number;
  flags?: string[];
  /** Puts a proxy between every two nodes, for each service and direction. */
  proxied?: boolean;
}

export class TestCluster {
  readonly nodes: TestNode[] = [];
  private readonly proxies = new Map<string, Proxy>();

  private constructor(
    private readonly directory: string,
    private readonly options: ClusterOptions,
  ) {}

  /** Lays a cluster out in a folder, and starts no node. */
  static async create(directory: string, options: ClusterOptions = {}) {
    const cluster = new TestCluster(directory, options);
    for (let i = 0; i < (options.size ?? 3); i++) await cluster.newNode();
    await cluster.assignPeers();
    return cluster;
  }

  /** Gives every node a `--peers` that names all the nodes as they are now. */
  async assignPeers() {
    for (const node of this.nodes) node.peers = await this.peersSeenBy(node);
  }

  /** A further node whose `--peers` names all so far. It is not started, nor added as a member. */
  async newNode() {
    const id = `node${this.nodes.length + 1}`;
    const { flags, env, preload } = this.options;
    const node = await TestNode.create(id, join(this.directory, id), flags, { env, preload });
    this.nodes.push(node);
    node.peers = await this.peersSeenBy(node);
    return node;
  }

  get urls() {
    return this.nodes.map(({ url }) => url).join(',');
  }

  async start() {
    await Promise.all(this.nodes.map((node) => node.start()));
    await this.healthy();
    return this;
  }

  async healthy() {
    for (const node of this.nodes) if (node.isRunning) await node.reaches('ok');
  }

  /** The leader among some nodes, once it has a majority. */
  leader(among = this.nodes) {
    return eventually('a node leads', () =>
      Promise.any(
        among.map(async (node) => {
          const { status } = await node.get('/api/health?role=leader', { timeoutMs: 1000 });
          if (status !== 200) throw new Error(`${node.id} does not lead.`);
          return node;
        }),
      ),
    );
  }

  /** The leader, and then the others. */
  async roles() {
    const leader = await this.leader();
    return [leader, ...this.others(leader)];
  }

  others(node: TestNode) {
    return this.nodes.filter((other) => other !== node);
  }

  /** Carries the connections that `from` makes to one of `to`'s services. */
  proxy(from: TestNode, to: TestNode, service: Service) {
    return this.proxies.get(`${from.id} ${to.id} ${service}`)!;
  }

  isolate(node: TestNode, from = this.others(node), services: readonly Service[] = SERVICES) {
    for (const other of from) {
      for (const service of services) {
        this.proxy(node, other, service).cut();
        this.proxy(other, node, service).cut();
      }
    }
  }

  mend() {
    for (const proxy of this.proxies.values()) proxy.mend();
  }

  /** Compares the digests of all members at one LSN. */
  async verify() {
    const verified = await eventually('the replicas are compared', async () => {
      const { status, json } = await (await this.leader()).post('/api/cluster/verify');
      return status === 200 && json.nodes.every(({ digest }) => digest) && json;
    });
    if (!verified.equal) throw new Error(`The replicas differ: ${JSON.stringify(verified)}`);
  }

  async destroy() {
    await Promise.all(this.nodes.map((node) => node.kill()));
    for (const proxy of this.proxies.values()) proxy.close();
  }

  private async peersSeenBy(viewer: TestNode) {
    const entries = [];
    for (const node of this.nodes) {
      const ports = { ...node.ports };
      for (const service of this.options.proxied && node !== viewer ? SERVICES : []) {
        const key = `${viewer.id} ${node.id} ${service}`;
        if (!this.proxies.has(key)) this.proxies.set(key, await Proxy.start(node.ports[service]));
        ports[service] = this.proxies.get(key)!.port;
      }
      entries.push(peerEntry(node.id, ports));
    }
    return entries.join(',');
  }
}

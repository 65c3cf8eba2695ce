import { setTimeout as sleep } from 'node:timers/promises';
import type { Api, CallOptions } from './http.js';
import { eventually } from './wait.js';

/** `refused` promises that the write has not happened and never will. */
export type Outcome = 'acknowledged' | 'refused' | 'unknown';

export async function attempt(node: Api, query: string, params: object, options?: CallOptions) {
  try {
    const { status, json } = await node.cypher(query, params, options);
    const outcome: Outcome =
      status === 200 ? 'acknowledged' : status === 504 ? 'unknown' : 'refused';
    return { outcome, status, json };
  } catch (error) {
    const outcome: Outcome = error.code === 'ECONNREFUSED' ? 'refused' : 'unknown';
    return { outcome, status: undefined, json: undefined };
  }
}

/** Throws unless each acknowledged write is there once, each refused one never, and none twice. */
export function checkOutcomes(outcomes: Map<number, Outcome>, stored: number[]) {
  const present = new Set(stored);
  if (present.size < stored.length)
    throw new Error(`${stored.length - present.size} writes are doubled.`);
  for (const [id, outcome] of outcomes) {
    if (outcome === 'acknowledged' && !present.has(id)) throw new Error(`Write ${id} is lost.`);
    if (outcome === 'refused' && present.has(id))
      throw new Error(`Write ${id} was refused, yet happened.`);
  }
}

const MAX_WRITES = 1_000_000;

/** Clients that write numbered nodes without pause, and remember what they were told. */
export class WriteLoad {
  readonly outcomes = new Map<number, Outcome>();
  /** The HTTP status of each write that failed, or undefined where the connection did. */
  readonly failures: (number | undefined)[] = [];
  private readonly acknowledgedAtMs: number[] = [];
  private readonly clients: Promise<void>[];
  private isStopped = false;

  constructor(
    nodes: Api[],
    clientsPerNode = 3,
    private readonly padding = '',
    private readonly firstId = 0,
  ) {
    this.clients = nodes.flatMap((node) =>
      Array.from({ length: clientsPerNode }, () => this.write(node)),
    );
  }

  /** Resolves when this many more writes have been acknowledged. */
  async progress(count = 30) {
    const goal = this.acknowledgedAtMs.length + count;
    await eventually('writes are acknowledged', () => this.acknowledgedAtMs.length >= goal);
  }

  /** The longest time without an acknowledgement, from `disturb` until writes flow again. */
  async pauseDuring(disturb: () => Promise<unknown>) {
    const first = this.acknowledgedAtMs.length;
    await disturb();
    await this.progress();
    const times = this.acknowledgedAtMs.slice(first - 1);
    return Math.round(Math.max(...times.slice(1).map((atMs, i) => atMs - times[i])));
  }

  async stop() {
    this.isStopped = true;
    await Promise.all(this.clients);
  }

  async check(node: Api) {
    const options = { headers: { 'x-graphdb-consistency': 'linearizable' } };
    const rows = await node.rows('MATCH (w:Write) RETURN w.id', {}, options);
    checkOutcomes(this.outcomes, rows.flat() as number[]);
  }

  private async write(node: Api) {
    while (!this.isStopped && this.outcomes.size < MAX_WRITES) {
      const id = this.firstId + this.outcomes.size;
      this.outcomes.set(id, 'unknown');
      const query = 'CREATE (:Write {id: $id, padding: $padding})';
      const { outcome, status } = await attempt(node, query, { id, padding: this.padding });
      this.outcomes.set(id, outcome);
      if (outcome === 'acknowledged') this.acknowledgedAtMs.push(performance.now());
      else this.failures.push(status);
      if (outcome !== 'acknowledged') await sleep(50);
    }
  }
}

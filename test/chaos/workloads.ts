import { LINEARIZABLE } from '../support/http.js';
import type { Api } from '../support/http.js';
import { attempt, checkOutcomes } from '../support/load.js';
import type { Outcome } from '../support/load.js';
import type { TestNode } from '../support/nodes.js';
import type { Random } from '../support/random.js';
import { isLinearizable, read, swap, write } from './linearizability.js';
import type { Call } from './linearizability.js';

export const PATIENCE = { timeoutMs: 4000 };
const ACCOUNTS = 8;
const CALLS_PER_REGISTER = 60;

export interface Workload {
  /** How many call `step` side by side. Four by default. */
  readonly clients?: number;
  /** The longest that a client waits after a step that went well. 20 by default. */
  readonly pauseMs?: number;
  setUp?(node: Api): Promise<void>;
  /** Makes one request, and says how it ended. It throws if the answer cannot be right. */
  step(pickNode: () => TestNode, random: Random): Promise<Outcome>;
  /** Called for every node after each fault and after the last restart, until it gives true. */
  checkReplica?(node: Api): Promise<boolean>;
  /** Called once, when the clients have stopped. */
  check?(node: Api): Promise<void>;
  close?(): Promise<void>;
}

/** Money moves between accounts. No snapshot may show any of it missing. */
export class Transfers implements Workload {
  private readonly outcomes = new Map<number, Outcome>();

  async setUp(node: Api) {
    await node.rows('UNWIND range(1, $count) AS k CREATE (:Account {k: k, balance: 0})', {
      count: ACCOUNTS,
    });
  }

  async step(pickNode: () => Api, random: Random) {
    if (random.chance(0.3)) {
      const query = 'MATCH (a:Account) RETURN sum(a.balance) AS total';
      const { outcome, json } = await attempt(pickNode(), query, {}, PATIENCE);
      if (json?.rows && json.rows[0].total !== 0)
        throw new Error(`The accounts add up to ${json.rows[0].total}.`);
      return outcome;
    }
    const id = this.outcomes.size;
    this.outcomes.set(id, 'unknown');
    const params = {
      id,
      from: random.int(1, ACCOUNTS),
      to: random.int(1, ACCOUNTS),
      amount: random.int(1, 99),
    };
    const query = `MATCH (a:Account {k: $from}), (b:Account {k: $to})
      SET a.balance = a.balance - $amount SET b.balance = b.balance + $amount
      CREATE (a)-[:PAID {id: $id, amount: $amount}]->(b)`;
    const hasKey = random.chance(0.5);
    const options = { ...PATIENCE, headers: hasKey ? { 'idempotency-key': `transfer ${id}` } : {} };
    let { outcome } = await attempt(pickNode(), query, params, options);
    // With a key, a client may send the write again, even one that it knows to have happened.
    if (hasKey && (outcome === 'unknown' || random.chance(0.2))) {
      const retry = await attempt(pickNode(), query, params, options);
      if (retry.outcome !== 'refused' && outcome !== 'acknowledged') outcome = retry.outcome;
    }
    this.outcomes.set(id, outcome);
    return outcome;
  }

  async check(node: Api) {
    const query = 'MATCH (a)-[p:PAID]->(b) RETURN p.id, a.k, b.k, p.amount';
    const payments = (await node.rows(query, {}, LINEARIZABLE)) as number[][];
    checkOutcomes(
      this.outcomes,
      payments.map(([id]) => id),
    );
    const balances = new Map(
      (await node.rows('MATCH (a:Account) RETURN a.k, a.balance')) as [number, number][],
    );
    for (const [, from, to, amount] of payments) {
      balances.set(from, balances.get(from)! + amount);
      balances.set(to, balances.get(to)! - amount);
    }
    if ([...balances.values()].some((rest) => rest !== 0))
      throw new Error('Balances and payments disagree.');
  }
}

/** Clients race to create each key. All must be told of the same winner. */
export class Merges implements Workload {
  private readonly winners = new Map<number, number>();
  private calls = 0;

  async setUp(node: Api) {
    await node.post('/api/constraints', { label: 'Key', property: 'k' });
  }

  async step(pickNode: () => Api) {
    const params = { id: this.calls, k: Math.floor(this.calls++ / 5) };
    const query = 'MERGE (n:Key {k: $k}) ON CREATE SET n.by = $id RETURN n.by AS winner';
    const { outcome, status, json } = await attempt(pickNode(), query, params, PATIENCE);
    if (status === 409) throw new Error(`MERGE broke its own constraint: ${json.error}`);
    if (outcome === 'acknowledged') this.expectWinner(params.k, json.rows[0].winner);
    return outcome;
  }

  async check(node: Api) {
    const rows = (await node.rows(
      'MATCH (n:Key) RETURN n.k, n.by',
      {},
      LINEARIZABLE,
    )) as number[][];
    for (const [k, winner] of rows) this.expectWinner(k, winner);
    if (rows.length !== this.winners.size) throw new Error('A merged key is lost or doubled.');
  }

  private expectWinner(k: number, winner: number) {
    if ((this.winners.get(k) ?? winner) !== winner) throw new Error(`Key ${k} was created twice.`);
    this.winners.set(k, winner);
  }
}

/** Reads, writes and compare-and-sets, on one register after another so that histories stay short. */
export class Registers implements Workload {
  private readonly histories: Call[][] = [];
  private calls = 0;
  private lastSeen = 0;

  async setUp(node: Api) {
    await node.post('/api/indexes', { label: 'Register', property: 'k' });
  }

  async step(pickNode: () => Api, random: Random) {
    const next = ++this.calls;
    const params = { k: Math.floor(next / CALLS_PER_REGISTER), next, expected: this.lastSeen };
    const kind = random.pick(['read', 'read', 'write', 'swap'] as const);
    const query = {
      read: 'OPTIONAL MATCH (r:Register {k: $k}) RETURN coalesce(r.v, 0) AS v',
      write: 'MERGE (r:Register {k: $k}) SET r.v = $next RETURN r.v AS v',
      swap: 'MATCH (r:Register {k: $k, v: $expected}) SET r.v = $next RETURN r.v AS v',
    }[kind];
    const startMs = performance.now();
    const { outcome, json } = await attempt(pickNode(), query, params, {
      ...PATIENCE,
      ...LINEARIZABLE,
    });
    if (outcome === 'refused' || (outcome === 'unknown' && kind === 'read')) return outcome;

    const seen = json?.rows?.[0]?.v;
    if (seen) this.lastSeen = seen;
    const endMs = outcome === 'unknown' ? Infinity : performance.now();
    // 0 stands for a register that does not exist yet, which no swap matches.
    const swapped = swap(params.expected || -1, next, outcome === 'unknown' || seen !== undefined);
    const effect = { read: read(seen), write: write(next), swap: swapped }[kind];
    (this.histories[params.k] ??= []).push({ startMs, endMs, ...effect });
    return outcome;
  }

  async check() {
    const wrong = this.histories.find((calls) => calls && !isLinearizable(calls));
    if (wrong)
      throw new Error(`A register's history is not linearizable: ${JSON.stringify(wrong)}`);
  }
}

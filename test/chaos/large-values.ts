import { LINEARIZABLE } from '../support/http.js';
import type { Api } from '../support/http.js';
import { attempt } from '../support/load.js';
import { Random } from '../support/random.js';
import { PATIENCE } from './workloads.js';
import type { Workload } from './workloads.js';

/** A record is in this many rounds, so that its versions together are larger than a table. */
const WINDOW = 6;
const VALUE_LENGTH = 512 * 1024;
/** The store keeps only a record's last version of each second, so faster rounds would add none. */
const ROUND_MS = 1000;
const TEXT = new Random(1).text(2 * VALUE_LENGTH);

/** It begins and ends with its round. */
const valueOf = (round: number) => `${round} ${TEXT.slice(round).slice(0, VALUE_LENGTH)} ${round}`;

/** Cypher for whether the value of `n` is that of its round. It is null if `n` has no value. */
export const VALUE_FITS = `n.value STARTS WITH toString(n.round) + ' '
  AND n.value ENDS WITH ' ' + toString(n.round)`;

/**
 * Large values are overwritten in a window that slides over the records, and read back by ID.
 *
 * Round `r` writes the records from `r` on. It takes the value out of record `r`, which is never
 * written again: so the live data stays small, and no later write covers up a lost one.
 */
export class LargeValues implements Workload {
  readonly clients = 1;
  readonly pauseMs = 300;
  /** By record. */
  private readonly ids: number[] = [];
  /** The last that was acknowledged. The next is sent until it is too. */
  private round = -1;
  private nextRoundAtMs = 0;

  async setUp(node: Api) {
    await node.rows('CREATE INDEX FOR (n:Overwritten) ON (n.k)');
  }

  async step(pickNode: () => Api) {
    if (Date.now() >= this.nextRoundAtMs) return this.write(pickNode());
    return this.read(pickNode(), PATIENCE);
  }

  async checkReplica(node: Api) {
    return (await this.read(node)) === 'acknowledged';
  }

  private async write(node: Api) {
    const round = this.round + 1;
    // The condition keeps a request that arrives very late from undoing a later round.
    const query = `UNWIND range($round, $round + ${WINDOW}) AS k
      MERGE (n:Overwritten {k: k}) WITH k, n, coalesce(n.round, -1) < $round AS isNew
      FOREACH (_ IN CASE WHEN isNew THEN [1] ELSE [] END |
        SET n.round = $round, n.value = CASE WHEN k > $round THEN $value END)
      RETURN k, id(n) AS id`;
    const startMs = Date.now();
    const params = { round, value: valueOf(round) };
    const { outcome, json } = await attempt(node, query, params, PATIENCE);
    if (outcome !== 'acknowledged') return outcome;
    for (const { k, id } of json.rows) this.ids[k] = id;
    this.round = round;
    this.nextRoundAtMs = startMs + ROUND_MS;
    return outcome;
  }

  private async read(node: Api, patience = {}) {
    const [ids, oldest] = [[...this.ids], this.round];
    const query = `UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id
      RETURN n.round AS round, ${VALUE_FITS} AS fits`;
    const options = { ...patience, ...LINEARIZABLE };
    const { outcome, status, json } = await attempt(node, query, { ids }, options);
    if (status === 500) throw new Error(`${node.url} failed a read: ${json.error}`);
    for (const [k, { round, fits }] of (json?.rows ?? []).entries()) {
      const record = `Node ${ids[k]} on ${node.url}`;
      const due = Math.min(k, oldest);
      if (round === null || round < due)
        throw new Error(
          `An update is lost. ${record} is of round ${round}, and ${due} was acknowledged.`,
        );
      if (round > Math.min(k, this.round + 1) || fits !== (k > round ? true : null))
        throw new Error(`${record} has a value that round ${round} did not write.`);
    }
    return outcome;
  }
}

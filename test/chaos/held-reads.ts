import assert from 'node:assert/strict';
import neo4j, { Neo4jError } from 'neo4j-driver';
import type { Driver, Transaction } from 'neo4j-driver';
import type { TestNode } from '../support/nodes.js';
import type { Random } from '../support/random.js';
import { VALUE_FITS } from './large-values.js';
import type { Workload } from './workloads.js';

/** It reads records that the other workloads change all the time, and sets that they add to. */
const QUERY = `MATCH (n:Account) RETURN [n.k, n.balance, COUNT { (n)-[:PAID]->() }] AS row
  UNION ALL MATCH (n:Overwritten) RETURN [n.k, n.round, ${VALUE_FITS}] AS row`;

interface HeldRead {
  driver: Driver;
  transaction: Transaction;
  endMs: number;
  firstRows?: string[];
}

/** A Bolt read transaction stays open on each node. It may fail, but never see anything change. */
export class HeldReads implements Workload {
  readonly clients = 1;
  readonly pauseMs = 400;
  private readonly held = new Map<TestNode, HeldRead>();
  private repeats = 0;

  async step(pickNode: () => TestNode, random: Random) {
    const node = pickNode();
    const read = this.held.get(node) ?? this.begin(node, random);
    try {
      const { records } = await read.transaction.run(QUERY);
      const rows = records.map((record) => JSON.stringify(record.get('row'))).sort();
      if (read.firstRows) this.repeats++;
      read.firstRows ??= rows;
      assert.deepEqual(rows, read.firstRows, `A transaction on ${node.id} left its snapshot.`);
      if (Date.now() > read.endMs) await this.end(node);
      return 'acknowledged';
    } catch (error) {
      if (!(error instanceof Neo4jError)) throw error;
      await this.end(node);
      return 'refused';
    }
  }

  async check() {
    assert(this.repeats > 0, 'No read transaction lived to read twice.');
  }

  async close() {
    await Promise.all([...this.held.keys()].map((node) => this.end(node)));
  }

  private begin(node: TestNode, random: Random) {
    const driver = neo4j.driver(`bolt://127.0.0.1:${node.boltPort}`, undefined, {
      disableLosslessIntegers: true,
    });
    const transaction = driver.session({ defaultAccessMode: 'READ' }).beginTransaction();
    const read: HeldRead = { driver, transaction, endMs: Date.now() + random.int(20_000, 90_000) };
    this.held.set(node, read);
    return read;
  }

  private async end(node: TestNode) {
    const read = this.held.get(node);
    this.held.delete(node);
    await read?.driver.close();
  }
}

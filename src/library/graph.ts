import { CALL_RULES, checkArgument, checkId, checkOptions, TEXTS } from '../base/options.js';
import { createAll, deleteWithEdges } from '../engine/commands/graph-commands.js';
import type { Transaction } from '../graph/transaction.js';
import { fromNewEdge, fromProps, mapItems } from '../values/plain.js';
import type { BatchOptions, CallOptions, NewEdge } from '../values/plain-types.js';
import type { ValueMap } from '../values/value.js';
import { GraphView } from './graph-view.js';
import { checkLabel } from './rules.js';

const NO_OPTIONS = {};

/** A graph that can be changed: a database, where each call is a transaction, or an open transaction. */
export abstract class Graph extends GraphView {
  /** Gives the new node's ID. */
  async addNode(props: object = {}): Promise<number> {
    return this.addNodeWithLabels([], props);
  }

  async addNodeWithLabels(labels: readonly string[], props: object = {}): Promise<number> {
    const [names, values] = [[...checkArgument('The labels', labels, TEXTS)], fromProps(props)];
    return this.#write((transaction) => transaction.createNode(names, values).id);
  }

  /** Adds all of the nodes or none, and gives their IDs in order. */
  async addNodeBatch(nodes: Iterable<object>, options: BatchOptions = {}): Promise<number[]> {
    const labels = [...(checkOptions(options, { ...CALL_RULES, labels: TEXTS }).labels ?? [])];
    const list = mapItems('nodes', nodes, (props) => fromProps(props));
    const work = createAll(
      list,
      'nodes',
      (transaction, props) => transaction.createNode(labels, props).id,
    );
    return this.source.write(work, options);
  }

  /** Merges `props` into the node's. A null removes its key. */
  async updateNode(id: number, props: object): Promise<void> {
    return this.#change(id, props, (transaction, values) => transaction.updateNode(id, values));
  }

  /** Replaces all of the node's properties. */
  async setNodeProps(id: number, props: object): Promise<void> {
    return this.#change(id, props, (transaction, values) => transaction.setNodeProps(id, values));
  }

  /** Deletes a node and its edges. */
  async deleteNode(id: number): Promise<void> {
    await this.source.write(deleteWithEdges(checkId(id)), NO_OPTIONS);
  }

  async addLabel(id: number, label: string): Promise<void> {
    return this.#write((transaction) => transaction.addLabel(checkId(id), checkLabel(label)));
  }

  async removeLabel(id: number, label: string): Promise<void> {
    return this.#write((transaction) => transaction.removeLabel(checkId(id), checkLabel(label)));
  }

  /** Gives the new edge's ID. */
  async addEdge(from: number, to: number, label: string, props: object = {}): Promise<number> {
    const edge = fromNewEdge({ from, to, label, props });
    return this.#write((transaction) => createEdge(transaction, edge));
  }

  /** Adds all of the edges or none, and gives their IDs in order. */
  async addEdgeBatch(edges: Iterable<NewEdge>, options: CallOptions = {}): Promise<number[]> {
    checkOptions(options, CALL_RULES);
    return this.source.write(
      createAll(mapItems('edges', edges, fromNewEdge), 'edges', createEdge),
      options,
    );
  }

  /** Merges `props` into the edge's. A null removes its key. */
  async updateEdge(id: number, props: object): Promise<void> {
    return this.#change(id, props, (transaction, values) => transaction.updateEdge(id, values));
  }

  async deleteEdge(id: number): Promise<void> {
    return this.#write((transaction) => transaction.deleteEdge(checkId(id)));
  }

  #change(
    id: number,
    props: object,
    change: (transaction: Transaction, values: ValueMap) => void,
  ): Promise<void> {
    checkId(id);
    const values = fromProps(props);
    return this.#write((transaction) => change(transaction, values));
  }

  #write<T>(work: (transaction: Transaction) => T): Promise<T> {
    return this.source.write(work, NO_OPTIONS);
  }
}

function createEdge(
  transaction: Transaction,
  { from, to, label, props }: ReturnType<typeof fromNewEdge>,
): number {
  return transaction.createEdge(from, to, label, props).id;
}

import { atItem, GraphDbError } from '../../base/errors.js';
import { runTask } from '../../base/task.js';
import { createRecords } from '../../graph/bulk.js';
import type { Transaction } from '../../graph/transaction.js';
import type { Fields } from '../../values/fields.js';
import type { Value } from '../../values/value.js';
import type { Work } from '../write/work.js';

/** Checks a request's fields, and gives the transaction that carries it out. */
type Parser = (fields: Fields) => Work<Value>;
type Creation = (transaction: Transaction) => number;

/** The commands on nodes and edges, by `op`. Each is one transaction. */
export const GRAPH_COMMANDS: Readonly<Record<string, Parser>> = {
  AddNode: addNode,
  AddNodeWithLabels: addNode,
  AddNodeBatch: (fields) => batch(fields, 'nodes', addNode),
  UpdateNode: withProps((transaction, id, props) => transaction.updateNode(id, props)),
  SetNodeProps: withProps((transaction, id, props) => transaction.setNodeProps(id, props)),
  AddLabel: withLabel((transaction, id, label) => transaction.addLabel(id, label)),
  RemoveLabel: withLabel((transaction, id, label) => transaction.removeLabel(id, label)),
  DeleteNode: (fields) => deleteWithEdges(fields.natural('id')),
  AddEdge: addEdge,
  AddEdgeBatch: (fields) => batch(fields, 'edges', addEdge),
  UpdateEdge: withProps((transaction, id, props) => transaction.updateEdge(id, props)),
  AddRecords: (fields) => {
    const columns = fields.bytes('columns');
    return (transaction, pacer) => runTask(createRecords(transaction, columns, pacer), pacer);
  },
  DeleteEdge: (fields) =>
    changeOne((transaction, id) => transaction.deleteEdge(id), fields.natural('id'), null),
};

function addNode(fields: Fields): Creation {
  refuseMisnamed(fields, 'label', 'labels');
  refuseMisnamed(fields, 'properties', 'props');
  const labels = fields.has('labels') ? fields.strings('labels') : [];
  const props = fields.optionalObject('props');
  return (transaction) => transaction.createNode(labels, props).id;
}

export function deleteWithEdges(id: number): Work<null> {
  return async (transaction, pacer) => {
    const detaching = transaction.detach(id);
    while (!detaching.next().done) if (pacer.due(8)) await pacer.pause();
    transaction.deleteNode(id);
    return null;
  };
}

function addEdge(fields: Fields): Creation {
  refuseMisnamed(fields, 'properties', 'props');
  const from = fields.natural('from');
  const to = fields.natural('to');
  const label = fields.string('label');
  const props = fields.optionalObject('props');
  return (transaction) => transaction.createEdge(from, to, label, props).id;
}

/** Other unknown fields are ignored, but ignoring one of these would drop the caller's data. */
function refuseMisnamed(fields: Fields, wrong: string, right: string): void {
  if (!fields.has(wrong) || fields.has(right) || fields.map.get(wrong) === '') return;
  throw new GraphDbError(
    'BadRequest',
    `There is no field "${wrong}" here. It is called "${right}".`,
  );
}

function batch(fields: Fields, name: string, parse: (fields: Fields) => Creation): Work<Value> {
  return createAll(fields.objects(name).map(parse), name, (transaction, create) =>
    create(transaction),
  );
}

/** Gives the IDs. An error says which item of the list caused it. */
export function createAll<Item>(
  items: readonly Item[],
  listName: string,
  create: (transaction: Transaction, item: Item) => number,
): Work<number[]> {
  return async (transaction, pacer) => {
    const ids: number[] = [];
    for (const item of items) {
      try {
        ids.push(create(transaction, item));
      } catch (error) {
        throw atItem(error, listName, ids.length);
      }
      if (pacer.due(8)) await pacer.pause();
    }
    return ids;
  };
}

type Change<T> = (transaction: Transaction, id: number, argument: T) => void;

function withProps(change: Change<Fields['map']>): Parser {
  return (fields) => changeOne(change, fields.natural('id'), fields.object('props'));
}

function withLabel(change: Change<string>): Parser {
  return (fields) => changeOne(change, fields.natural('id'), fields.string('label'));
}

function changeOne<T>(change: Change<T>, id: number, argument: T): Work<Value> {
  return (transaction) => {
    change(transaction, id, argument);
    return null;
  };
}

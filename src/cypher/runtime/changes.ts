/** What a write clause does for one row. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { Transaction } from '../../graph/transaction.js';
import { equals } from '../../values/compare.js';
import { EdgeRef, EMPTY_MAP, isList, NodeRef, Path } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { propertiesOf, readEdge, readNode } from '../functions/entities.js';
import { ENTITY, expectType, MAP, NODE, STRING } from '../functions/builtin.js';
import type { Update } from '../syntax/ast.js';
import type { BoundExpression, Creation } from '../semantics/bound-query.js';
import { workFor } from '../value-size.js';
import type { Context, Row } from './context.js';
import type { Compiler, Evaluator } from './evaluator.js';

/** The cost of one write, as the pacer counts. */
const WRITE_WORK = 16;

export function transactionOf({ graph }: Context): Transaction {
  if (graph instanceof Transaction) return graph;
  throw new GraphDbError('Internal', 'A statement that writes was run outside a transaction.');
}

/** Makes the parts of a pattern, and puts them in the row. */
export class Creator {
  private readonly evaluators: readonly (Evaluator | undefined)[];

  constructor(
    private readonly creations: readonly Creation[],
    private readonly clause: 'CREATE' | 'MERGE',
    compiler: Compiler,
  ) {
    this.evaluators = creations.map((creation) => {
      const expr = creation.kind === 'path' ? creation.expr : creation.properties;
      return expr && compiler.expr(expr);
    });
  }

  *apply(row: Row, context: Context): Task {
    for (const [i, creation] of this.creations.entries()) {
      const evaluator = this.evaluators[i];
      const value = evaluator ? yield* evaluator.paced(row, context) : EMPTY_MAP;
      try {
        row[creation.slot] = this.create(creation, value, row, transactionOf(context));
      } catch (error) {
        throw context.source.locate(error, creation.start);
      }
      if (context.pacer.due(WRITE_WORK + workFor(value))) yield;
    }
  }

  /** Rows hold references, never contents that a later write would make stale. */
  private create(creation: Creation, value: Value, row: Row, transaction: Transaction): Value {
    switch (creation.kind) {
      case 'node':
        return new NodeRef(transaction.createNode(creation.labels, this.properties(value)).id);
      case 'edge': {
        const from = endpoint(row[creation.from]!, transaction);
        const to = endpoint(row[creation.to]!, transaction);
        const { id } = transaction.createEdge(from, to, creation.type, this.properties(value));
        return new EdgeRef(id, from, to, creation.type);
      }
      case 'path':
        return value;
    }
  }

  private properties(value: Value): ValueMap {
    const properties = expectType(MAP, value);
    if (this.clause === 'CREATE') return properties;
    for (const [key, property] of properties) {
      if (equals(property, property)) continue;
      const message = `MERGE could never match ${quote(key)}, whose value is or holds null or NaN.`;
      throw new GraphDbError('SemanticError', message);
    }
    return properties;
  }
}

function endpoint(value: Value, transaction: Transaction): number {
  if (value !== null) return readNode(expectType(NODE, value), transaction).id;
  throw new GraphDbError('SemanticError', 'A relationship cannot be created at a null node.');
}

/** Carries out the items of SET or REMOVE in order. A null target is left alone. */
export class Updater {
  private readonly updates: readonly Update<Evaluator>[];

  constructor(updates: readonly Update<BoundExpression>[], compiler: Compiler) {
    this.updates = updates.map((update) => {
      const target = compiler.expr(update.target);
      if (update.kind === 'labels') return { ...update, target };
      const value = compiler.expr(update.value);
      if (update.kind === 'entry')
        return { ...update, target, key: compiler.expr(update.key), value };
      return { ...update, target, value };
    });
  }

  *apply(row: Row, context: Context): Task {
    const transaction = transactionOf(context);
    for (const update of this.updates) {
      const target = yield* update.target.paced(row, context);
      if (target === null) continue;
      if (update.kind === 'labels') {
        const { id } = readNode(expectType(NODE, target), transaction);
        for (const label of update.labels) {
          if (update.add) transaction.addLabel(id, label);
          else transaction.removeLabel(id, label);
          if (context.pacer.due(WRITE_WORK)) yield;
        }
        continue;
      }
      const value = yield* update.value.paced(row, context);
      const entity = expectType(ENTITY, target);
      if (update.kind === 'properties') {
        setProperties(entity, propertiesOf(value, transaction), update.replace, transaction);
      } else {
        const key = update.kind === 'entry' ? yield* update.key.paced(row, context) : update.key;
        setProperties(entity, new Map([[expectType(STRING, key), value]]), false, transaction);
      }
      if (context.pacer.due(WRITE_WORK + workFor(value))) yield;
    }
  }
}

function setProperties(
  target: NodeRef | EdgeRef,
  properties: ValueMap,
  replace: boolean,
  transaction: Transaction,
): void {
  if (target instanceof EdgeRef) {
    const { id } = readEdge(target, transaction);
    if (replace) transaction.setEdgeProps(id, properties);
    else transaction.updateEdge(id, properties);
  } else {
    const { id } = readNode(target, transaction);
    if (replace) transaction.setNodeProps(id, properties);
    else transaction.updateNode(id, properties);
  }
}

/** Null, and what is already deleted, are left alone. */
export function* deleteValue(value: Value, detach: boolean, context: Context): Task {
  if (context.pacer.due(WRITE_WORK)) yield;
  if (value === null) return;
  if (isList(value) || value instanceof Path) {
    const parts = isList(value) ? value : [...value.edges, ...value.nodes];
    for (const part of parts) yield* deleteValue(part, detach, context);
    return;
  }
  const transaction = transactionOf(context);
  const { id } = expectType(ENTITY, value);
  if (value instanceof EdgeRef) {
    if (transaction.edge(id)) transaction.deleteEdge(id);
    return;
  }
  if (detach) {
    const edges = transaction.detach(id);
    while (!edges.next().done) if (context.pacer.due(WRITE_WORK)) yield;
  }
  if (transaction.node(id)) transaction.deleteNode(id);
}

/** What a write clause does for one row. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { Transaction } from '../../graph/transaction.js';
import { equals } from '../../values/compare.js';
import { EdgeRef, EMPTY_MAP, isList, NodeRef, Path } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { propertiesOf, readEdge, readNode } from '../functions/entities.js';
import { ENTITY, expectType, MAP, NODE, STRING } from '../functions/builtin.js';
import { labelNames } from '../functions/labels.js';
import type { Labels, Update } from '../syntax/ast.js';
import type { BoundExpression, Creation } from '../semantics/bound-query.js';
import { workFor } from '../value-size.js';
import type { Context, Row } from './context.js';
import type { Compiler, Evaluator } from './evaluator.js';

/** The cost of one write, as the pacer counts. */
export const WRITE_WORK = 16;

export function transactionOf({ graph }: Pick<Context, 'graph'>): Transaction {
  if (graph instanceof Transaction) return graph;
  throw new GraphDbError('Internal', 'A statement that writes was run outside a transaction.');
}

/** Makes the parts of a pattern, and puts them in the row. */
export class Creator {
  private readonly evaluators: readonly (Evaluator | undefined)[];
  private readonly labels: readonly (Labels<Evaluator> | undefined)[];

  constructor(
    private readonly creations: readonly Creation[],
    private readonly clause: 'CREATE' | 'MERGE',
    compiler: Compiler,
  ) {
    this.evaluators = creations.map((creation) => {
      const expr = creation.kind === 'path' ? creation.expr : creation.properties;
      return expr && compiler.expr(expr);
    });
    this.labels = creations.map((creation) =>
      creation.kind === 'path' ? undefined : compileLabels(creation.labels, compiler),
    );
  }

  *apply(row: Row, context: Context): Task {
    for (const [i, creation] of this.creations.entries()) {
      const evaluator = this.evaluators[i];
      const value = evaluator ? yield* evaluator.paced(row, context) : EMPTY_MAP;
      try {
        const labels = this.labels[i];
        const names = labels?.dynamic.length ? yield* namesOf(labels, row, context) : labels?.named;
        row[creation.slot] = this.create(creation, names ?? [], value, row, transactionOf(context));
      } catch (error) {
        throw context.source.locate(error, creation.start);
      }
      if (context.pacer.due(WRITE_WORK + workFor(value))) yield;
    }
  }

  /** Rows hold references, never contents that a later write would make stale. */
  private create(
    creation: Creation,
    labels: readonly string[],
    value: Value,
    row: Row,
    transaction: Transaction,
  ): Value {
    switch (creation.kind) {
      case 'node':
        return new NodeRef(transaction.createNode(labels, this.properties(value)).id);
      case 'edge': {
        const from = endpoint(row[creation.from]!, transaction);
        const to = endpoint(row[creation.to]!, transaction);
        const [type] = labels;
        if (type === undefined || labels.length > 1) {
          const message = `A new relationship needs one type, but was given ${labels.length}.`;
          throw new GraphDbError('ArgumentError', message);
        }
        const { id } = transaction.createEdge(from, to, type, this.properties(value));
        return new EdgeRef(id, from, to, type);
      }
      case 'path':
        return value;
    }
  }

  private properties(value: Value): ValueMap {
    const properties = expectType(MAP, value);
    if (this.clause === 'MERGE') checkMergeable(properties);
    return properties;
  }
}

export function checkMergeable(properties: ValueMap): void {
  for (const [key, property] of properties) {
    if (equals(property, property)) continue;
    const message = `MERGE could never match ${quote(key)}, whose value is or holds null or NaN.`;
    throw new GraphDbError('SemanticError', message);
  }
}

function endpoint(value: Value, transaction: Transaction): number {
  if (value !== null) return readNode(expectType(NODE, value), transaction).id;
  throw new GraphDbError('SemanticError', 'A relationship cannot be created at a null node.');
}

function compileLabels(labels: Labels<BoundExpression>, compiler: Compiler): Labels<Evaluator> {
  return { named: labels.named, dynamic: labels.dynamic.map((expr) => compiler.expr(expr)) };
}

function* namesOf(
  { named, dynamic }: Labels<Evaluator>,
  row: Row,
  context: Context,
): Task<string[]> {
  const names = new Set(named);
  for (const evaluator of dynamic)
    for (const name of labelNames(yield* evaluator.paced(row, context))) names.add(name);
  return [...names];
}

/** An item of SET or REMOVE, once all that it reads has been read. */
type Change =
  | { readonly target: NodeRef | EdgeRef; readonly properties: ValueMap; readonly replace: boolean }
  | { readonly target: NodeRef; readonly labels: readonly string[]; readonly add: boolean };

/**
 * Carries out SET or REMOVE clauses in order. All the items of one clause read the values from
 * before it, so `SET n.a = n.b, n.b = n.a` swaps. A null target is left alone.
 */
export class Updater {
  private readonly clauses: readonly (readonly Update<Evaluator>[])[];

  constructor(clauses: readonly (readonly Update<BoundExpression>[])[], compiler: Compiler) {
    const compile = (update: Update<BoundExpression>): Update<Evaluator> => {
      const target = compiler.expr(update.target);
      if (update.kind === 'labels')
        return { ...update, target, labels: compileLabels(update.labels, compiler) };
      const value = compiler.expr(update.value);
      if (update.kind === 'entry')
        return { ...update, target, key: compiler.expr(update.key), value };
      return { ...update, target, value };
    };
    this.clauses = clauses.map((updates) => updates.map(compile));
  }

  *apply(row: Row, context: Context): Task {
    const transaction = transactionOf(context);
    for (const updates of this.clauses) {
      const changes: Change[] = [];
      for (const update of updates) {
        const target = yield* update.target.paced(row, context);
        if (target !== null) changes.push(yield* changeOf(update, target, row, context));
      }
      for (const change of changes) {
        if ('properties' in change) {
          setProperties(change.target, change.properties, change.replace, transaction);
          if (context.pacer.due(WRITE_WORK + workFor(change.properties))) yield;
          continue;
        }
        const { id } = readNode(change.target, transaction);
        for (const label of change.labels) {
          if (change.add) transaction.addLabel(id, label);
          else transaction.removeLabel(id, label);
          if (context.pacer.due(WRITE_WORK)) yield;
        }
      }
    }
  }
}

function* changeOf(
  update: Update<Evaluator>,
  subject: Value,
  row: Row,
  context: Context,
): Task<Change> {
  if (update.kind === 'labels') {
    const labels = yield* namesOf(update.labels, row, context);
    return { target: expectType(NODE, subject), labels, add: update.add };
  }
  const value = yield* update.value.paced(row, context);
  const target = expectType(ENTITY, subject);
  if (update.kind === 'properties')
    return { target, properties: propertiesOf(value, context.graph), replace: update.replace };
  const key = update.kind === 'entry' ? yield* update.key.paced(row, context) : update.key;
  return { target, properties: new Map([[expectType(STRING, key), value]]), replace: false };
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

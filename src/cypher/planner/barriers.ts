/**
 * Cypher is defined as if each clause ran over all rows before the next began. A pipeline passes
 * rows on sooner, which gives the same result only while no step writes what another reads (the
 * Halloween problem). Where two steps conflict, an Eager barrier between them holds back every row
 * until the earlier step has finished.
 */
import { ASPECT } from '../functions/builtin.js';
import type { Update } from '../syntax/ast.js';
import { aspectsRead, type Creation } from '../semantics/bound-query.js';
import { nestedSteps, exprsOf, type PlanStep, type StepBody } from './plan.js';

/** Follows the steps of a plan in order, and tells which need an eager barrier before them. */
export class Barriers {
  /** The `ASPECT` bits that the steps since the last barrier read and write. */
  private reads = 0;
  private writes = 0;
  /** With one row, each step finishes before the next starts. */
  private singleRow = true;

  neededBefore(step: PlanStep): boolean {
    const reads = readsOf(step);
    const { writes } = step;
    // LIMIT must not cut writes short, and no result leaves before they have all succeeded.
    const awaited = awaitsWrites(step) ? ASPECT.all : reads;
    // The steps before batches read a snapshot, which the batches cannot disturb.
    const disturbed = step.kind === 'inTransactions' ? ASPECT.none : writes & this.reads;
    const needed = !this.singleRow && ((awaited & this.writes) | disturbed) !== 0;
    const isBarrier = step.kind === 'sort' || step.kind === 'aggregate';
    this.reads = isBarrier ? 0 : reads | (needed ? 0 : this.reads);
    this.writes = isBarrier ? 0 : writes | (needed ? 0 : this.writes);
    if (multipliesRows(step)) this.singleRow = false;
    return needed;
  }
}

// prettier-ignore
const MULTIPLIERS = new Set<StepBody['kind']>([
  'nodes', 'edges', 'expand', 'varExpand', 'shortest', 'regularPath', 'hashJoin', 'union', 'merge', 'unwind', 'procedure',
  'loadCsv', 'inTransactions',
]);

export function multipliesRows(step: StepBody): boolean {
  return step.kind === 'apply' ? step.mode !== 'effects' : MULTIPLIERS.has(step.kind);
}

function awaitsWrites(step: StepBody): boolean {
  return step.kind === 'slice' || (step.kind === 'produce' && step.columns.length > 0);
}

function union<Item>(items: readonly Item[], aspects: (item: Item) => number): number {
  return items.reduce((all, item) => all | aspects(item), 0);
}

export function readsOf(step: StepBody): number {
  return ownReads(step) | aspectsRead(exprsOf(step)) | union(nestedSteps(step).flat(), readsOf);
}

/** A write counts as a read too, since the order of two writes to one thing matters. */
function ownReads(step: StepBody): number {
  switch (step.kind) {
    case 'nodes':
      if ('index' in step || step.by === 'union')
        return ASPECT.nodes | ASPECT.labels | ASPECT.properties;
      return (
        ASPECT.nodes | (step.by === 'scan' && step.labels.length > 0 ? ASPECT.labels : ASPECT.none)
      );
    case 'edges':
      return ASPECT.edges | (step.seek && step.seek.by !== 'id' ? ASPECT.properties : ASPECT.none);
    case 'expand':
    case 'degree':
    case 'varExpand':
    case 'shortest':
    case 'regularPath':
      return ASPECT.edges;
    case 'count':
    case 'procedure':
      return ASPECT.all;
    case 'union':
    case 'apply':
    case 'create':
      return ASPECT.none;
    default:
      return writesOf(step);
  }
}

export function writesOf(step: StepBody): number {
  switch (step.kind) {
    case 'create':
      return union(step.creations, created);
    case 'merge':
      return (
        union(step.creations, created) | union([...step.onCreate, ...step.onMatch].flat(), updated)
      );
    case 'update':
      return union(step.updates, updated);
    case 'procedure':
      return step.procedure.mode ? ASPECT.all : ASPECT.none;
    case 'delete':
    case 'inTransactions':
      return ASPECT.all;
    default:
      return union(nestedSteps(step).flat(), ({ writes }) => writes);
  }
}

/**
 * A creation writes neither labels nor properties here. Another row can read those only after
 * finding the new node or edge, and that is already a conflict.
 */
function created({ kind }: Creation): number {
  return { node: ASPECT.nodes, edge: ASPECT.edges, path: ASPECT.none }[kind];
}

function updated({ kind }: Update<unknown>): number {
  return kind === 'labels' ? ASPECT.labels : ASPECT.properties;
}

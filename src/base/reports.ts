/** What a statement says of itself, in the same form to the library, the server and the client. */
import { counted, printable } from './text.js';

/** What a transaction changed. */
export interface WriteStats {
  nodesCreated: number;
  nodesDeleted: number;
  edgesCreated: number;
  edgesDeleted: number;
  labelsSet: number;
  labelsRemoved: number;
  propsSet: number;
  indexesAdded: number;
  indexesRemoved: number;
  constraintsAdded: number;
  constraintsRemoved: number;
}

export interface PlanDescription {
  operator: string;
  details: string;
  /** What the planner expects it to give, over the whole statement. */
  estimatedRows: number;
  /** The operator that feeds this one, if any, then those that it runs for each row. */
  children: PlanDescription[];
  rows?: number;
  timeMs?: number;
}

const STATISTICS = [
  ['nodesCreated', 'node', 'nodes', 'created'],
  ['nodesDeleted', 'node', 'nodes', 'deleted'],
  ['edgesCreated', 'edge', 'edges', 'created'],
  ['edgesDeleted', 'edge', 'edges', 'deleted'],
  ['labelsSet', 'label', 'labels', 'set'],
  ['labelsRemoved', 'label', 'labels', 'removed'],
  ['propsSet', 'property', 'properties', 'set'],
  ['indexesAdded', 'index', 'indexes', 'added'],
  ['indexesRemoved', 'index', 'indexes', 'removed'],
  ['constraintsAdded', 'constraint', 'constraints', 'added'],
  ['constraintsRemoved', 'constraint', 'constraints', 'removed'],
] as const;

export function formatStats(stats: WriteStats): string {
  const changes = STATISTICS.filter(([key]) => stats[key] > 0).map(
    ([key, one, many, verb]) => `${counted(stats[key], one, many)} ${verb}`,
  );
  return changes.length > 0 ? `${changes.join(', ')}.` : 'No changes.';
}

/** A plan as a tree, one operator on each line, with the last to run at the top. */
export function formatPlan(plan: PlanDescription): string {
  return linesOf(plan).join('\n');
}

function linesOf({
  operator,
  details,
  estimatedRows,
  children,
  rows,
  timeMs,
}: PlanDescription): string[] {
  const measures = [`estimated ${estimatedRows.toLocaleString('en-US')}`];
  if (rows !== undefined && timeMs !== undefined) {
    measures.unshift(counted(rows, 'row'));
    measures.push(`${timeMs.toFixed(2)} ms`);
  }
  const words = [operator, details, `[${measures.join(', ')}]`].filter((word) => word !== '');
  const below = children.flatMap((child, i) => {
    const [branch, trunk] = i === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return linesOf(child).map((line, depth) => (depth === 0 ? branch : trunk) + line);
  });
  return [printable(words.join(' ')), ...below];
}

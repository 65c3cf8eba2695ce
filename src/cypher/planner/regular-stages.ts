/** Decides how early in the search for a regular path each of its predicates can be tested. */
import { slotsIn } from '../semantics/bound-query.js';
import type { BoundExpression, PathPart, RegularPath, Slot } from '../semantics/bound-query.js';
import { innerSlotsOf } from '../semantics/regular-paths.js';
import type { WalkTest } from './plan.js';

export interface PatternStages<Test> {
  /** For each joint, the tests that read no other element. */
  readonly joints: Test[][];
  readonly parts: PartStages<Test>[];
  /** These need a whole match. */
  readonly whole: Test[];
}

interface PartStages<Test> {
  /** For each node, the tests that read no other element. */
  readonly nodes: Test[][];
  /** For each link, the tests that read only its relationship and its two nodes. */
  readonly links: Test[][];
  readonly iteration: Test[];
  /** These are made for each iteration, but read elements outside it, and so need a whole match. */
  readonly late: Test[];
}

export function stagesOf<Test>(
  pattern: RegularPath,
  compile: (expr: BoundExpression) => Test,
): PatternStages<Test> {
  const inner = new Set(innerSlotsOf(pattern));
  const readBy = (expr: BoundExpression): Slot[] => [...slotsIn(expr)].filter((x) => inner.has(x));
  const stages: PatternStages<Test> = {
    joints: pattern.joints.map(() => []),
    parts: [],
    whole: [],
  };
  for (const part of pattern.parts) {
    const [nodes, links] = [part.nodes.map((): Test[] => []), part.links.map((): Test[] => [])];
    const ofPart: PartStages<Test> = { nodes, links, iteration: [], late: [] };
    for (const expr of part.predicates) stageIn(ofPart, part, readBy(expr)).push(compile(expr));
    stages.parts.push(ofPart);
  }
  for (const expr of pattern.predicates) {
    const [first, other] = readBy(expr);
    const joint = other === undefined ? stages.joints[pattern.joints.indexOf(first!)] : undefined;
    (joint ?? stages.whole).push(compile(expr));
  }
  return stages;
}

function stageIn<Test>(stages: PartStages<Test>, part: PathPart, slots: Slot[]): Test[] {
  const { nodes, links } = part;
  const isWithin = (own: (Slot | undefined)[]): boolean => slots.every((x) => own.includes(x));
  const node = nodes.findIndex((slot) => slots.length > 0 && isWithin([slot]));
  const link = links.findIndex(({ slot }, i) => isWithin([nodes[i], slot, nodes[i + 1]]));
  const isOwn = isWithin([...nodes, ...links.map(({ slot }) => slot)]);
  return stages.nodes[node] ?? stages.links[link] ?? (isOwn ? stages.iteration : stages.late);
}

/** Whether breadth-first search sees every predicate, so that its distances guide a search well. */
export function isTestedEdgeByEdge(pattern: RegularPath): boolean {
  const { parts, whole } = stagesOf(pattern, (expr) => expr);
  return [whole, ...parts.flatMap(({ iteration, late }) => [iteration, late])].flat().length === 0;
}

/**
 * Reads a pattern as one variable-length relationship with tests of single elements, for which
 * there are faster searches. It gives undefined if the pattern says more than that.
 */
export function asWalkTests(
  pattern: RegularPath,
  reversed: boolean,
  useCounts: ReadonlyMap<Slot, number>,
): WalkTest[] | undefined {
  const [part, further] = pattern.parts;
  if (!part?.isRepeated || further || part.links.length > 1) return undefined;
  const { slot } = part.links[0]!;
  const [left, right] = part.nodes as [Slot, Slot];
  const listsNodes = part.groups.some(({ item, list }) => item !== slot && useCounts.has(list));
  if (listsNodes || pattern.predicates.length > 0 || pattern.path) return undefined;
  const { nodes, links } = stagesOf(pattern, (expr) => expr).parts[0]!;
  const readsNode = (expr: BoundExpression): boolean =>
    slotsIn(expr).has(left) || slotsIn(expr).has(right);
  if (links[0]!.some(readsNode)) return undefined;

  const ofEdges = { on: 'edges', slot, skipsFirst: false, skipsLast: false } as const;
  const ofLeft = { on: 'nodes', slot: left, skipsFirst: reversed, skipsLast: !reversed } as const;
  const ofRight = { on: 'nodes', slot: right, skipsFirst: !reversed, skipsLast: reversed } as const;
  return [
    ...links[0]!.map((where) => ({ ...ofEdges, where, wanted: true })),
    ...nodes[0]!.map((where) => ({ ...ofLeft, where, wanted: true })),
    ...nodes[1]!.map((where) => ({ ...ofRight, where, wanted: true })),
  ];
}

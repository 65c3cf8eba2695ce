/** Louvain's method and label propagation. Both ignore directions, and give connected communities. */
import type { Checked } from '../../../base/options.js';
import type { Task } from '../../../base/task.js';
import type { Scope } from '../scope.js';
import { LocalMoving } from './local-moving.js';
import type { Level } from './local-moving.js';
import type { LABEL_PROPAGATION_RULES, LOUVAIN_RULES } from './options.js';
import { project } from './projection.js';
import { eachStretch, groupedBy, releaseRows, strengthsOf, undirected } from './rows.js';
import type { Rows } from './rows.js';
import { Tally } from './tally.js';
import type { Workspace } from './workspace.js';

export interface Communities {
  readonly ids: Float64Array;
  /** For each node, its community. They are numbered from 0 in order of their lowest IDs. */
  readonly memberships: Int32Array;
  /** The lowest ID in each community. */
  readonly names: Float64Array;
  readonly modularity: number;
}

export function labelPropagation(
  scope: Scope,
  settings: Checked<typeof LABEL_PROPAGATION_RULES>,
): Task<Communities> {
  return louvain(scope, { ...settings, resolution: 0, maxLevels: 1 });
}

/** Each level moves nodes between communities, and then makes each community a node of the next. */
export function* louvain(scope: Scope, settings: Checked<typeof LOUVAIN_RULES>): Task<Communities> {
  const { resolution = 1, maxLevels = 20, maxIterations = 50 } = settings;
  const { space, nodes, rows } = yield* project(scope.withDirection('out'), settings);
  const { ids } = nodes;
  const memberships = yield* space.sequence(ids.length);
  const links = new Tally(space, ids.length);
  let level = yield* levelOf(space, yield* undirected(space, rows, 'twice'));
  for (let depth = 0; depth < maxLevels && level.total > 0; depth++) {
    const moved = yield* new LocalMoving(space, level, resolution, links).run(maxIterations);
    const { parts, count } = yield* connectedParts(space, level.rows, moved);
    if (count === level.rows.size) break;
    yield* space.each(ids.length, (node) => (memberships[node] = parts[memberships[node]!]!));
    const coarser = yield* contracted(space, level.rows, parts, count, links);
    releaseRows(space, level.rows);
    space.release(moved, parts, level.strengths);
    level = yield* levelOf(space, coarser);
  }
  const names = space.floats(level.rows.size);
  yield* space.each(ids.length, (node) => (names[memberships[node]!] ||= ids[node]!));
  return { ids, memberships, names, modularity: yield* modularityOf(space, level, resolution) };
}

function* levelOf(space: Workspace, rows: Rows): Task<Level> {
  const strengths = yield* strengthsOf(space, rows);
  let total = 0;
  yield* space.each(rows.size, (node) => (total += strengths[node]!));
  return { rows, strengths, total };
}

/**
 * Splits each community into its connected parts, numbered in order of their first nodes. A node that
 * moves away may have been a community's only bridge, and splitting it then never lowers the modularity.
 */
function* connectedParts(
  space: Workspace,
  rows: Rows,
  communities: Int32Array,
): Task<{ parts: Int32Array; count: number }> {
  const { targets } = rows;
  // This is a union-find forest, in which a parent is never after its child.
  const parents = yield* space.sequence(rows.size);
  const rootOf = (node: number): number => {
    while (parents[node] !== node) node = parents[node] = parents[parents[node]!]!;
    return node;
  };
  yield* eachStretch(space, rows, (node, start, end) => {
    for (let at = start; at < end; at++) {
      const target = targets[at]!;
      if (target >= node || communities[target] !== communities[node]) continue;
      const one = rootOf(node);
      const other = rootOf(target);
      parents[Math.max(one, other)] = Math.min(one, other);
    }
  });
  let count = 0;
  yield* space.each(rows.size, (node) => {
    parents[node] = parents[node] === node ? count++ : parents[parents[node]!]!;
  });
  return { parts: parents, count };
}

/** The graph of the parts. The edges within a part become its self-loop. */
function* contracted(
  space: Workspace,
  rows: Rows,
  parts: Int32Array,
  size: number,
  links: Tally,
): Task<Rows> {
  const members = yield* groupedBy(space, parts, size);
  const most = Math.min(rows.targets.length, size * size);
  const [starts, targets, weights] = [space.ints(size + 1), space.ints(most), space.floats(most)];
  let count = 0;
  const sum = (start: number, end: number): void => {
    for (let at = start; at < end; at++)
      links.add(parts[rows.targets[at]!]!, rows.weights ? rows.weights[at]! : 1);
  };
  const append = (start: number, end: number): void => {
    for (let i = start; i < end; i++, count++)
      weights[count] = links.sumOf((targets[count] = links.keys[i]!));
  };
  for (let part = 0; part < size; part++) {
    links.clear();
    for (let i = members.starts[part]!; i < members.starts[part + 1]!; i++) {
      const node = members.targets[i]!;
      yield* space.sweep(rows.starts[node]!, rows.starts[node + 1]!, sum);
      if (space.due(8)) yield;
    }
    yield* space.sweep(0, links.size, append);
    starts[part + 1] = count;
  }
  releaseRows(space, members);
  return { size, starts, targets: targets.subarray(0, count), weights };
}

/** The modularity if each node is a community. It is 0 for a graph without weight. */
function* modularityOf(space: Workspace, level: Level, resolution: number): Task<number> {
  const { rows, strengths, total } = level;
  const { targets, weights } = rows;
  if (total === 0) return 0;
  let inside = 0;
  let expected = 0;
  yield* eachStretch(space, rows, (node, start, end) => {
    for (let at = start; at < end; at++) if (targets[at] === node) inside += weights?.[at] ?? 1;
  });
  yield* space.each(rows.size, (node) => (expected += (strengths[node]! / total) ** 2));
  return inside / total - resolution * expected;
}

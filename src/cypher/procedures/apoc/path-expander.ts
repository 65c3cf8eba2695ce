/** Grows paths from some nodes, breadth first or depth first, under filters that may change with each hop. */
import type { Series } from '../../../base/task.js';
import { checkNodeCount, pathAlong, Scope } from '../../../graph/algorithms/scope.js';
import type { EdgeRef, Path } from '../../../values/value.js';
import type { ProcedureEnvironment } from '../procedure.js';
import type { PathFilters } from './path-filters.js';

const BRANCH_BYTES = 128;

/** What may not come twice: in one path, or in the whole search. */
export const UNIQUENESS = [
  'RELATIONSHIP_PATH',
  'NODE_PATH',
  'RELATIONSHIP_GLOBAL',
  'NODE_GLOBAL',
  'NONE',
] as const;
export type Uniqueness = (typeof UNIQUENESS)[number];

/** A path, as its last hop and the path before that. */
export interface Branch {
  readonly node: number;
  readonly depth: number;
  readonly edge: EdgeRef | undefined;
  readonly parent: Branch | undefined;
}

export function pathOf(branch: Branch): Path {
  const edges: EdgeRef[] = [];
  let at = branch;
  for (; at.parent; at = at.parent) edges.push(at.edge!);
  return pathAlong(at.node, edges.reverse());
}

export class PathExpander {
  private readonly scopes: readonly (readonly Scope[])[];
  /** The IDs that a global uniqueness has used up. */
  private readonly seen = new Set<number>();

  constructor(
    private readonly filters: PathFilters,
    private readonly uniqueness: Uniqueness,
    private readonly environment: ProcedureEnvironment,
  ) {
    const { graph, pacer } = environment;
    this.scopes = filters.relationships.map((specs) =>
      specs.map((spec) => new Scope(graph, pacer, spec)),
    );
  }

  *breadthFirst(starts: Iterable<number>): Series<Branch> {
    const queue: Branch[] = [];
    let branches = this.roots(starts);
    for (let next = 0; ; branches = this.children(queue[next++]!)) {
      for (const branch of branches) {
        const verdict = branch && this.filters.judge(branch.node, branch.depth);
        if (verdict?.continues) this.hold(queue.push(branch!));
        yield verdict?.isResult ? branch : undefined;
      }
      if (next === queue.length) return;
    }
  }

  *depthFirst(starts: Iterable<number>): Series<Branch> {
    const stack = [this.roots(starts)];
    while (stack.length > 0) {
      const { done, value: branch } = stack.at(-1)!.next();
      if (done) stack.pop();
      const verdict = branch ? this.filters.judge(branch.node, branch.depth) : undefined;
      if (branch && verdict?.continues) this.hold(stack.push(this.children(branch)));
      yield branch && verdict?.isResult ? branch : undefined;
    }
  }

  private *roots(starts: Iterable<number>): Series<Branch> {
    for (const node of starts) {
      const root = { node, depth: 0, edge: undefined, parent: undefined };
      yield this.isFresh(root) ? root : undefined;
    }
  }

  private *children(parent: Branch): Series<Branch> {
    const loops = new Set<number>();
    for (const scope of this.scopes[this.filters.stepFrom(parent.depth)]!) {
      for (const edges = scope.edgesAt(parent.node); edges.next();) {
        const node = edges.neighbour;
        // A self-loop both leaves and enters its node, but is one way to go on.
        const isRepeat = node === parent.node && loops.size === loops.add(edges.id).size;
        const child = { node, depth: parent.depth + 1, edge: edges.ref(), parent };
        yield !isRepeat && this.isFresh(child) ? child : undefined;
      }
    }
  }

  private isFresh(branch: Branch): boolean {
    const { uniqueness, seen } = this;
    const idOf = ({ node, edge }: Branch): number | undefined =>
      uniqueness.startsWith('NODE') ? node : edge?.id;
    const id = idOf(branch);
    if (uniqueness === 'NONE' || id === undefined) return true;
    if (uniqueness.endsWith('GLOBAL')) {
      if (seen.has(id)) return false;
      this.hold(seen.add(id).size);
      return true;
    }
    this.environment.pacer.due(branch.depth / 16);
    for (let at = branch.parent; at; at = at.parent) if (idOf(at) === id) return false;
    return true;
  }

  private hold(size: number): void {
    checkNodeCount({ size });
    this.environment.memory.noteMade(BRANCH_BYTES, size * BRANCH_BYTES);
  }
}

/** Evaluates the predicates of a regular path for its search, and puts the matches in a row. */
import type { Task } from '../../../base/task.js';
import { EdgeSource } from '../../../graph/algorithms/edge-source.js';
import { Automaton } from '../../../graph/algorithms/regular/automaton.js';
import type { Crossing, RegularSpace } from '../../../graph/algorithms/regular/automaton.js';
import type { RegularMatch } from '../../../graph/algorithms/regular/matches.js';
import { NodeRef, type Value } from '../../../values/value.js';
import type { StepOf } from '../../planner/plan.js';
import { stagesOf, type PatternStages } from '../../planner/regular-stages.js';
import type { PathPart, Slot } from '../../semantics/bound-query.js';
import type { Context, Row } from '../context.js';
import { passes, type Compiler, type Evaluator } from '../evaluator.js';
import type { MemoryReservation } from '../memory.js';
import { isUsed } from './hop.js';
import { ENTRY_BYTES } from './walker.js';

type Tests = readonly Evaluator[];
type NodeTest = (node: number) => Task<boolean>;

/** What all rows and runs share. */
export class CompiledPattern {
  readonly automaton: Automaton;
  readonly stages: PatternStages<Evaluator>;
  readonly endTests: Tests;
  readonly path: Evaluator | undefined;
  private readonly site: number;

  constructor(
    readonly step: StepOf<'regularPath'>,
    compiler: Compiler,
  ) {
    const { pattern } = step;
    const shapes = pattern.parts.map(({ iterations, links }) => ({
      iterations,
      linkCount: links.length,
    }));
    this.automaton = step.reversed ? Automaton.of(shapes).reversed() : Automaton.of(shapes);
    this.stages = stagesOf(pattern, (expr) => compiler.expr(expr));
    this.endTests = step.endTests.map((expr) => compiler.expr(expr));
    this.path = pattern.path && compiler.expr(pattern.path.expr);
    this.site = compiler.newSite();
  }

  /** A transaction gets new ones each time, since it may have used a type for the first time. */
  edgesIn(context: Context): EdgeSource[][] {
    const isBulk = (): boolean => context.isBulk(this.site, 1);
    const make = (): EdgeSource[][] =>
      this.step.pattern.parts.map(({ links }) =>
        links.map((link) => new EdgeSource(context.graph, link, isBulk)),
      );
    return context.columns ? context.keep(this, make) : make();
  }
}

/** The pattern as it applies to one row. */
export class PatternMatcher {
  readonly space: RegularSpace;

  /** The caller releases `reserved` when it is done with the row. */
  constructor(
    private readonly compiled: CompiledPattern,
    private readonly row: Row,
    private readonly context: Context,
    private readonly reserved: MemoryReservation,
  ) {
    const { pattern, distinctFrom } = compiled.step;
    const { stages } = compiled;
    const sources = compiled.edgesIn(context);
    this.space = {
      pacer: context.pacer,
      hold: (entries) => reserved.addBytes(entries * ENTRY_BYTES),
      allows: distinctFrom.length > 0 ? ({ id }) => !isUsed(id, row, distinctFrom) : undefined,
      joints: pattern.joints.map((slot, i) => this.nodeTest(slot, stages.joints[i]!)),
      parts: pattern.parts.map((part, i) => {
        const { nodes, links, iteration } = stages.parts[i]!;
        const nodeTests = part.nodes.map((slot, j) => this.nodeTest(slot, nodes[j]!));
        return {
          links: links.map((tests, j) => {
            const [left, right] = [nodeTests[j], nodeTests[j + 1]];
            const mayCross = (crossing: Crossing): Task<boolean> =>
              this.mayCross(part, crossing, left, right, tests);
            const isTested = tests.length > 0 || left !== undefined || right !== undefined;
            return { edges: sources[i]![j]!, mayCross: isTested ? mayCross : undefined };
          }),
          mayComplete:
            iteration.length > 0
              ? (crossings) => this.holdFor(part, crossings, iteration)
              : undefined,
        };
      }),
    };
  }

  mayEnd(node: number): Task<boolean> {
    this.row[this.compiled.step.to] = new NodeRef(node);
    return this.hold(this.compiled.endTests);
  }

  /** Puts a match in the row, and tests the predicates that need all of it. */
  *accepts(match: RegularMatch): Task<boolean> {
    const { row, compiled } = this;
    const { pattern, edge } = compiled.step;
    const crossings = match.crossings();
    for (const [i, node] of match.joints().entries()) row[pattern.joints[i]!] = new NodeRef(node);
    const byPart = pattern.parts.map((): Crossing[] => []);
    for (const crossing of crossings) byPart[crossing.part]!.push(crossing);
    for (const [i, part] of pattern.parts.entries()) this.collect(part, byPart[i]!);
    row[edge] = crossings.map((crossing) => crossing.edge);
    if (compiled.path) row[pattern.path!.slot] = yield* compiled.path.paced(row, this.context);
    this.context.pacer.due(crossings.length);

    for (const [i, part] of pattern.parts.entries()) {
      const { late } = compiled.stages.parts[i]!;
      const size = part.links.length;
      for (let at = 0; late.length > 0 && at < byPart[i]!.length; at += size)
        if (!(yield* this.holdFor(part, byPart[i]!.slice(at, at + size), late))) return false;
    }
    return yield* this.hold(compiled.stages.whole);
  }

  /** Fills a part's lists. The slots of a part that comes once keep its elements. */
  private collect(part: PathPart, crossings: readonly Crossing[]): void {
    const { row } = this;
    const lists = part.groups.map((): Value[] => []);
    for (const crossing of crossings) {
      this.load(part, crossing);
      if (crossing.link < part.links.length - 1) continue;
      for (const [i, { item }] of part.groups.entries()) lists[i]!.push(row[item]!);
    }
    for (const [i, { list }] of part.groups.entries()) row[list] = lists[i]!;
  }

  private *mayCross(
    part: PathPart,
    crossing: Crossing,
    left: NodeTest | undefined,
    right: NodeTest | undefined,
    tests: Tests,
  ): Task<boolean> {
    if (left && !(yield* left(crossing.left))) return false;
    if (right && !(yield* right(crossing.right))) return false;
    return tests.length === 0 || (yield* this.holdFor(part, [crossing], tests));
  }

  private holdFor(part: PathPart, crossings: readonly Crossing[], tests: Tests): Task<boolean> {
    for (const crossing of crossings) this.load(part, crossing);
    return this.hold(tests);
  }

  private load({ nodes, links }: PathPart, { link, left, edge, right }: Crossing): void {
    const { row } = this;
    row[nodes[link]!] = new NodeRef(left);
    row[links[link]!.slot] = edge;
    row[nodes[link + 1]!] = new NodeRef(right);
  }

  /** A search meets a node by many edges, so each verdict is kept. */
  private nodeTest(slot: Slot, tests: Tests): NodeTest | undefined {
    if (tests.length === 0) return undefined;
    const verdicts = new Map<number, boolean>();
    return (node) => this.verdictOn(node, slot, tests, verdicts);
  }

  private *verdictOn(
    node: number,
    slot: Slot,
    tests: Tests,
    verdicts: Map<number, boolean>,
  ): Task<boolean> {
    let verdict = verdicts.get(node);
    if (verdict === undefined) {
      this.row[slot] = new NodeRef(node);
      verdicts.set(node, (verdict = yield* this.hold(tests)));
      this.reserved.addBytes(ENTRY_BYTES);
    }
    return verdict;
  }

  private *hold(tests: Tests): Task<boolean> {
    const { row, context } = this;
    for (const test of tests) {
      const value = test.now ? test.now(row, context) : yield* test.paced(row, context);
      if (context.pacer.due()) yield;
      if (!passes(value)) return false;
    }
    return true;
  }
}

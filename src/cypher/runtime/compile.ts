import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { ASPECT } from '../functions/builtin.js';
import { readsOf } from '../planner/barriers.js';
import type { Plan, PlanStep } from '../planner/plan.js';
import type { BoundExpression, Slot, Subquery } from '../semantics/bound-query.js';
import { aggregate, distinct } from './aggregate.js';
import { Creator, Updater } from './changes.js';
import type { Compiler, Evaluator, Kernel } from './evaluator.js';
import { ExpressionCompiler } from './expressions/compiler.js';
import { filter } from './filter.js';
import { deferred, inTransactions } from './in-transactions.js';
import { kernelOf } from './kernels/compiler.js';
import { Liveness } from './liveness.js';
import { loadCsv } from './load-csv.js';
import { degree } from './matching/degree.js';
import { expand } from './matching/expand.js';
import { findEdges } from './matching/find-edges.js';
import { findNodes, storedCount } from './matching/find-nodes.js';
import { hashJoin } from './matching/hash-join.js';
import { regularPath } from './matching/regular-path.js';
import { shortest } from './matching/shortest.js';
import { varExpand } from './matching/var-expand.js';
import { nearest } from './nearest.js';
import { apply, callProcedure, union } from './nested.js';
import type { Operator, Pipeline } from './pipeline.js';
import { produce } from './produce.js';
import { project } from './project.js';
import { eager, partialSort, sort } from './sort.js';
import { collapse, slice, unwind } from './streaming.js';
import { forEachRow, merge, remove } from './writes.js';

/** The result holds nothing of any one run, so runs can share it. */
export function* compile(plan: Plan, pacer: Pacer): Task<Pipeline> {
  const compiler = new PlanCompiler(plan, plan.steps, undefined, { sites: 0 });
  const pipeline = [];
  let followsBatches = false;
  for (const step of plan.steps) {
    const operator = compiler.operator(step);
    const maySeek = followsBatches && (readsOf(step) & (ASPECT.nodes | ASPECT.edges)) !== 0;
    pipeline.push({ step, operator: followsBatches ? deferred(operator, maySeek) : operator });
    followsBatches ||=
      step.kind === 'inTransactions' ||
      (step.kind === 'procedure' && step.procedure.mode === 'batches');
    if (pacer.due()) yield;
  }
  return pipeline;
}

/** Compiles the steps of a statement, or those of a subquery inside an expression. */
class PlanCompiler implements Compiler {
  readonly liveness: Liveness;
  private readonly exprs = new ExpressionCompiler((subquery) => this.pipelineOf(subquery));
  private readonly subqueries = new Map<Subquery, Pipeline>();

  constructor(
    private readonly plan: Plan,
    steps: readonly PlanStep[],
    result: Slot | undefined,
    private readonly counts: { sites: number },
  ) {
    this.liveness = new Liveness(steps, result);
  }

  expr(expr: BoundExpression): Evaluator {
    return this.exprs.compile(expr);
  }

  kernel(expr: BoundExpression): Kernel | undefined {
    const { batchedSubqueries } = this.plan;
    return kernelOf(expr, (subquery) =>
      batchedSubqueries.has(subquery) ? this.pipelineOf(subquery) : undefined,
    );
  }

  pipeline(steps: readonly PlanStep[]): Pipeline {
    return steps.map((step) => ({ step, operator: this.operator(step) }));
  }

  newSite(): number {
    return this.counts.sites++;
  }

  operator(step: PlanStep): Operator {
    switch (step.kind) {
      case 'nodes':
        return findNodes(step, this);
      case 'expand':
        return expand(step, this);
      case 'degree':
        return degree(step, this);
      case 'collapse':
        return collapse(step, this);
      case 'varExpand':
        return varExpand(step, this);
      case 'edges':
        return findEdges(step, this);
      case 'shortest':
        return shortest(step, this);
      case 'regularPath':
        return regularPath(step, this);
      case 'hashJoin':
        return hashJoin(step, this);
      case 'count':
        return storedCount(step);
      case 'apply':
        return apply(step, this);
      case 'union':
        return union(step, this);
      case 'procedure':
        return callProcedure(step, this);
      case 'nearest':
        return nearest(step, this);
      case 'partialSort':
        return partialSort(step, this);
      case 'unwind':
        return unwind(step, this);
      case 'loadCsv':
        return loadCsv(step, this);
      case 'inTransactions':
        return inTransactions(step, this);
      case 'filter':
        return filter(step, this);
      case 'project':
        return project(step, this);
      case 'aggregate':
        return aggregate(step, this);
      case 'distinct':
        return distinct(step, this);
      case 'sort':
        return sort(step, this);
      case 'slice':
        return slice(step, this);
      case 'eager':
        return eager(step, this);
      case 'create':
        return forEachRow(step, this, new Creator(step.creations, 'CREATE', this));
      case 'update':
        return forEachRow(step, this, new Updater([step.updates], this));
      case 'merge':
        return merge(step, this);
      case 'delete':
        return remove(step, this);
      case 'produce':
        return produce(step);
    }
  }

  private pipelineOf(subquery: Subquery): Pipeline {
    let pipeline = this.subqueries.get(subquery);
    if (!pipeline) {
      const { plan, counts } = this;
      const steps = plan.subplans.get(subquery)!;
      pipeline = new PlanCompiler(plan, steps, subquery.column, counts).pipeline(steps);
      this.subqueries.set(subquery, pipeline);
    }
    return pipeline;
  }
}

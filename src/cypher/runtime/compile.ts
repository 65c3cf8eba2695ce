import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { Plan, PlanStep } from '../planner/plan.js';
import { aggregate } from './aggregate.js';
import type { BoundExpression } from '../semantics/bound-query.js';
import { Creator, Updater } from './changes.js';
import type { Compiler, Evaluator } from './evaluator.js';
import { degree, expand, varExpand } from './matching/expand.js';
import { findEdges } from './matching/find-edges.js';
import { findNodes, storedCount } from './matching/find-nodes.js';
import { hashJoin } from './matching/hash-join.js';
import { apply, callProcedure, union } from './nested.js';
import type { Operator, Pipeline } from './pipeline.js';
import { produce } from './produce.js';
import { shortest } from './matching/shortest.js';
import { Eager, PartialSort, sort } from './sort.js';
import { Distinct, filter, project, slice, unwind } from './streaming.js';
import { ExpressionCompiler } from './expressions.js';
import { forEachRow, merge, remove } from './writes.js';

/** The result holds nothing of any one run, so runs can share it. */
export function* compile(plan: Plan, pacer: Pacer): Task<Pipeline> {
  const compiler = new PlanCompiler(plan);
  const pipeline = [];
  for (const step of plan.steps) {
    pipeline.push({ step, operator: compiler.operator(step) });
    if (pacer.due()) yield;
  }
  return pipeline;
}

class PlanCompiler implements Compiler {
  private readonly exprs: ExpressionCompiler;

  constructor({ subplans }: Plan) {
    this.exprs = new ExpressionCompiler((subquery) => this.pipeline(subplans.get(subquery)!));
  }

  expr(expr: BoundExpression): Evaluator {
    return this.exprs.compile(expr);
  }

  pipeline(steps: readonly PlanStep[]): Pipeline {
    return steps.map((step) => ({ step, operator: this.operator(step) }));
  }

  operator(step: PlanStep): Operator {
    switch (step.kind) {
      case 'nodes':
        return findNodes(step, this);
      case 'expand':
        return expand(step);
      case 'degree':
        return degree(step);
      case 'varExpand':
        return varExpand(step, this);
      case 'edges':
        return findEdges(step, this);
      case 'shortest':
        return shortest(step, this);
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
      case 'partialSort':
        return (context) => new PartialSort(step.keys, context);
      case 'unwind':
        return unwind(step, this);
      case 'filter':
        return filter(step, this);
      case 'project':
        return project(step, this);
      case 'aggregate':
        return aggregate(step, this);
      case 'distinct':
        return (context) => new Distinct(step.keys, context);
      case 'sort':
        return sort(step, this);
      case 'slice':
        return slice(step, this);
      case 'eager':
        return (context) => new Eager(context);
      case 'create':
        return forEachRow(new Creator(step.creations, 'CREATE', this));
      case 'update':
        return forEachRow(new Updater(step.updates, this));
      case 'merge':
        return merge(step, this);
      case 'delete':
        return remove(step);
      case 'produce':
        return produce(step);
    }
  }
}

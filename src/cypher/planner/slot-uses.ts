/** Which slots a step or a clause reads and fills. */
import { slotsIn } from '../semantics/bound-query.js';
import type { BoundClause, BoundExpression, Creation, Slot } from '../semantics/bound-query.js';
import { outputsOf, predicatesIn } from '../semantics/regular-paths.js';
import { exprsOf, nestedSteps } from './plan.js';
import type { StepBody } from './plan.js';

/** The slots that a step itself reads, also from the steps inside it. */
export function slotsRead(step: StepBody): Slot[] {
  return [...slotsInAll(exprsOf(step)), ...slotsReadDirectly(step)];
}

/** The slots that a step, or any step inside it, reads. */
export function slotsUsed(step: StepBody): Slot[] {
  return [...slotsRead(step), ...nestedSteps(step).flat().flatMap(slotsUsed)];
}

/** The slots that a clause, or any clause inside it, may read. */
export function slotsUsedByClause(clause: BoundClause): Slot[] {
  switch (clause.kind) {
    case 'match':
    case 'merge': {
      const { nodes, paths } = clause.match;
      const actions =
        clause.kind === 'merge' ? slotsRead({ ...clause, steps: [], keyed: new Map() }) : [];
      return [
        ...nodes,
        ...slotsInAll([...predicatesIn(clause.match), ...paths.map(({ expr }) => expr)]),
        ...actions,
      ];
    }
    case 'union':
      return clause.branches.flat().flatMap(slotsUsedByClause);
    case 'apply':
      return clause.clauses.flatMap(slotsUsedByClause);
    default:
      return slotsRead(clause);
  }
}

/** The slots that a step itself fills. */
export function slotsFilled(step: StepBody): readonly Slot[] {
  switch (step.kind) {
    case 'nodes':
    case 'unwind':
      return [step.slot];
    case 'edges':
      return [step.edge, ...step.fills];
    case 'expand':
    case 'varExpand':
      return step.into ? [step.edge] : [step.edge, step.to];
    case 'shortest':
      return [step.edge, ...step.paths.map(({ slot }) => slot)];
    case 'regularPath':
      return [...new Set([step.edge, ...(step.into ? [] : [step.to]), ...outputsOf(step.pattern)])];
    case 'loadCsv':
      return [step.slot, step.line, step.file];
    case 'inTransactions':
      return step.status === undefined ? step.outputs : [...step.outputs, step.status];
    case 'hashJoin':
      return step.fills;
    case 'count':
      return step.slots;
    case 'procedure':
      return step.outputs.filter((slot) => slot !== undefined);
    case 'project':
      return step.assignments.map(({ slot }) => slot);
    case 'aggregate':
      return step.calls.map(({ slot }) => slot);
    case 'create':
    case 'merge':
      return step.creations.map(({ slot }) => slot);
    default:
      return [];
  }
}

export function slotsInAll(exprs: readonly BoundExpression[]): Slot[] {
  return exprs.flatMap((expr) => [...slotsIn(expr)]);
}

function slotsReadDirectly(step: StepBody): readonly Slot[] {
  switch (step.kind) {
    case 'edges':
      return [
        ...[step.from, step.to].filter((end) => !step.fills.includes(end)),
        ...step.distinctFrom,
      ];
    case 'expand':
    case 'degree':
    case 'varExpand':
    case 'regularPath':
    case 'shortest': {
      const anchor = step.kind === 'expand' && step.closedBy ? [step.closedBy.from] : [];
      const paths = step.kind === 'shortest' ? slotsInAll(step.paths.map(({ expr }) => expr)) : [];
      return [
        step.from,
        ...(step.into ? [step.to] : []),
        ...step.distinctFrom,
        ...anchor,
        ...paths,
      ];
    }
    case 'hashJoin':
      return step.distinct.flat();
    case 'nearest':
      return [step.slot];
    case 'aggregate':
    case 'distinct':
      return step.keys;
    case 'sort':
    case 'partialSort':
      return step.keys.map(({ slot }) => slot);
    case 'create':
      return step.creations.flatMap(endsOf);
    case 'merge':
      return step.creations.flatMap((creation) => [creation.slot, ...endsOf(creation)]);
    case 'inTransactions':
      return step.imports;
    case 'delete':
      return step.targets;
    case 'produce':
      return step.columns.map(({ slot }) => slot);
    default:
      return [];
  }
}

function endsOf(creation: Creation): Slot[] {
  return creation.kind === 'edge' ? [creation.from, creation.to] : [];
}

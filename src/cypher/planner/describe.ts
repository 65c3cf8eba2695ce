/** A plan as EXPLAIN and PROFILE show it, with Neo4j's names for the operators. */
import type { PlanDescription } from '../../base/reports.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import { checkLimit } from '../limits.js';
import { present, type Labels, type Update } from '../syntax/ast.js';
import { childrenOf, type Window, type Subquery } from '../semantics/bound-query.js';
import type { BoundExpression, Creation, Slot, SortKey } from '../semantics/bound-query.js';
import { nestedSteps, exprsOf } from './plan.js';
import type { Hop, Lookup, NodeSource, Plan, PlanStep, StepOf, Walk } from './plan.js';

/** The rows that a step gave, and its time without that of the steps that feed it. */
export interface StepProfile {
  rows: number;
  timeMs: number;
}

export type Profile = Map<PlanStep, StepProfile>;

type OperatorText = [operator: string, details: string | readonly string[]];

const MAX_DETAILS_LENGTH = 500;
const VAR_EXPANDS = {
  all: 'VarLengthExpand',
  ends: 'PruningVarLengthExpand',
  shortest: 'ShortestVarLengthExpand',
  top: 'TopVarLengthExpand',
} as const;

export function describe(
  plan: Plan,
  slotNames: readonly string[],
  profile?: Profile,
): PlanDescription {
  return new Describer(plan, slotNames, profile).chain(plan.steps)[0]!;
}

class Describer {
  private described = 0;

  constructor(
    private readonly plan: Plan,
    private readonly slotNames: readonly string[],
    private readonly profile: Profile | undefined,
  ) {}

  /**
   * Describes steps as a tree whose root is the last of them. The result is empty if there are
   * none.
   */
  chain(steps: readonly PlanStep[]): PlanDescription[] {
    let input: PlanDescription[] = [];
    for (const step of steps) {
      checkLimit('describedOperators', ++this.described);
      const [operator, parts] = this.operatorText(step);
      const text = typeof parts === 'string' ? parts : parts.join(', ');
      const details = text.slice(0, MAX_DETAILS_LENGTH).toWellFormed();
      const subplans = subqueriesIn(exprsOf(step)).map((subquery) =>
        this.plan.subplans.get(subquery)!,
      );
      const nested = [...nestedSteps(step), ...subplans].flatMap((inner) => this.chain(inner));
      const estimatedRows =
        Math.min(Math.ceil(step.estimatedRows - 0.001), Number.MAX_SAFE_INTEGER) + 0;
      input = [
        {
          operator,
          details,
          estimatedRows,
          ...this.measured(step),
          children: [...input, ...nested],
        },
      ];
    }
    return input;
  }

  private measured(step: PlanStep): StepProfile | undefined {
    if (!this.profile) return undefined;
    const { rows = 0, timeMs = 0 } = this.profile.get(step) ?? {};
    return { rows, timeMs: Math.round(timeMs * 1000) / 1000 };
  }

  private operatorText(step: PlanStep): OperatorText {
    switch (step.kind) {
      case 'nodes':
        return this.nodes(this.name(step.slot), step);
      case 'expand':
        return [step.into ? 'ExpandInto' : 'Expand', this.hop(step)];
      case 'degree':
        return ['Degree', this.hop(step)];
      case 'collapse':
        return ['Collapse', ''];
      case 'varExpand':
        return [VAR_EXPANDS[step.need.kind], this.walk(step)];
      case 'shortest':
        return [step.all ? 'AllShortestPaths' : 'ShortestPath', this.walk(step)];
      case 'regularPath':
        return [step.pattern.selector ? 'StatefulShortestPath' : 'Repeat', this.walk(step)];
      case 'edges': {
        const scan = step.types.length > 0 ? 'RelationshipTypeScan' : 'AllRelationshipsScan';
        if (!step.seek) return [scan, this.hop(step)];
        const [operator, details] = this.nodes(this.name(step.edge), step.seek);
        return [operator.replace('Node', 'Relationship'), [this.hop(step), details]];
      }
      case 'hashJoin': {
        const isOnNodes = step.keys.every(({ probe, build }) => probe.text === build.text);
        return [
          isOnNodes ? 'NodeHashJoin' : 'ValueHashJoin',
          step.keys.map(({ probe, build }) => `${probe.text} = ${build.text}`),
        ];
      }
      case 'count':
        return [
          step.of === 'nodes' ? 'NodeCountFromCountStore' : 'RelationshipCountFromCountStore',
          step.names,
        ];
      case 'union':
        return ['Union', ''];
      case 'apply':
        return [{ rows: 'Apply', optional: 'Optional', effects: 'SubqueryForeach' }[step.mode], ''];
      case 'procedure':
        return [
          'ProcedureCall',
          `${step.procedure.name}(${step.args.map(({ text }) => text).join(', ')})`,
        ];
      case 'nearest': {
        const search = `${indexText(this.name(step.slot), step.index)} NEAR ${step.query.text}`;
        return ['VectorIndexPrune', [search, ...windowOf(step)].join(' ')];
      }
      case 'partialSort':
        return ['PartialSort', this.sortKeys(step.keys)];
      case 'unwind':
        return ['Unwind', `${step.list.text} AS ${this.name(step.slot)}`];
      case 'loadCsv':
        return ['LoadCSV', this.name(step.slot)];
      case 'inTransactions':
        return [
          step.outputs.length > 0 ? 'TransactionApply' : 'TransactionForeach',
          `OF ${step.size.text} ROWS ON ERROR ${step.onError.toUpperCase()}`,
        ];
      case 'filter':
        return ['Filter', filterText(step)];
      case 'project':
        return ['Projection', step.assignments.map(({ slot, expr }) => this.alias(expr, slot))];
      case 'aggregate':
        return ['EagerAggregation', this.names([...step.keys, ...step.calls.map((c) => c.slot)])];
      case 'distinct':
        return ['Distinct', this.names(step.keys)];
      case 'sort':
        return [
          step.limit ? 'Top' : 'Sort',
          [this.sortKeys(step.keys), ...windowOf(step)].join(' '),
        ];
      case 'slice':
        return [step.limit ? 'Limit' : 'Skip', windowOf(step).join(' ')];
      case 'create':
      case 'merge':
        return [step.kind === 'create' ? 'Create' : 'Merge', step.creations.map(this.creation)];
      case 'update':
        return [updateOperator(step.updates), step.updates.map(updateText)];
      case 'delete':
        return [step.detach ? 'DetachDelete' : 'Delete', this.names(step.targets)];
      case 'eager':
        return ['Eager', ''];
      case 'produce':
        return ['ProduceResults', step.columns.map(({ name }) => name)];
    }
  }

  private nodes(name: string, step: NodeSource): [operator: string, details: string] {
    switch (step.by) {
      case 'scan': {
        if (step.labels.length === 0) return ['AllNodesScan', name];
        return [
          step.labels.length > 1 ? 'UnionNodeByLabelsScan' : 'NodeByLabelScan',
          `${name}:${step.labels.join('|')}`,
        ];
      }
      case 'index': {
        const keys = step.keys.map((key, i) => lookupText(step.index.properties[i]!, key));
        return ['NodeIndexSeek', `${indexText(name, step.index)} WHERE ${keys.join(' AND ')}`];
      }
      case 'range': {
        const { index, equal, bounds } = step;
        const next = index.properties[equal.length]!;
        const limits = [
          ...equal.map(({ text }, i) => `${index.properties[i]!} = ${text}`),
          ...bounds.map(({ relation, expr }) => `${next} ${relation} ${expr.text}`),
        ];
        const where = limits.length > 0 ? ` WHERE ${limits.join(' AND ')}` : '';
        const order = step.isOrdered ? ` ORDER BY ${next} ${step.descending ? 'DESC' : 'ASC'}` : '';
        return [
          where ? 'NodeIndexSeekByRange' : 'NodeIndexScan',
          indexText(name, index) + where + order,
        ];
      }
      case 'area':
        return [
          'NodeIndexSeekByArea',
          `POINT ${indexText(name, step.index)} WHERE ${step.area.predicate.text}`,
        ];
      case 'id':
        return ['NodeByIdSeek', lookupText(name, step.key)];
      case 'union':
        return [
          'UnionNodeIndexSeek',
          step.seeks.map((seek) => this.nodes(name, seek)[1]).join(' OR '),
        ];
    }
  }

  private walk(step: StepOf<'varExpand' | 'shortest' | 'regularPath'>): string[] {
    return [this.hop(step), ...exprsOf(step).map(({ text }) => text)];
  }

  private sortKeys(keys: readonly SortKey[]): string {
    return keys
      .map(({ slot, descending }) => `${this.name(slot)} ${descending ? 'DESC' : 'ASC'}`)
      .join(', ');
  }

  private hop(step: Omit<Hop, 'into'> & Partial<Pick<Walk, 'hops'>>): string {
    const { direction, types, hops } = step;
    const length = hops ? `*${hops.min}..${hops.max === Infinity ? '' : hops.max}` : '';
    const edge = `${this.name(step.edge)}${types.length > 0 ? ':' : ''}${types.join('|')}${length}`;
    const arrow = `${direction === 'in' ? '<' : ''}-[${edge}]-${direction === 'out' ? '>' : ''}`;
    return `(${this.name(step.from)})${arrow}(${this.name(step.to)})`;
  }

  private readonly creation = (creation: Creation): string => {
    const name = this.name(creation.slot);
    switch (creation.kind) {
      case 'node':
        return `(${labelled(name, creation.labels)})`;
      case 'edge':
        return `(${this.name(creation.from)})-[${labelled(name, creation.labels)}]->(${this.name(creation.to)})`;
      case 'path':
        return name;
    }
  };

  private alias({ text }: BoundExpression, slot: Slot): string {
    return text === this.name(slot) ? text : `${text} AS ${this.name(slot)}`;
  }

  private name(slot: Slot): string {
    return this.slotNames[slot]!;
  }

  private names(slots: readonly Slot[]): string[] {
    return slots.map((slot) => this.name(slot));
  }
}

function subqueriesIn(exprs: readonly BoundExpression[]): Subquery[] {
  return exprs.flatMap((expr) =>
    expr.kind === 'subquery' ? [expr] : subqueriesIn(childrenOf(expr)),
  );
}

function indexText(variable: string, { label, properties, unique }: IndexDefinition): string {
  return `${unique ? 'UNIQUE ' : ''}${variable}${label === null ? '' : `:${label}`}(${properties.join(', ')})`;
}

function lookupText(subject: string, { expr, many }: Lookup): string {
  return `${subject} ${many ? 'IN' : '='} ${expr.text}`;
}

function windowOf({ skip, limit }: Window): string[] {
  return present([skip && `SKIP ${skip.text}`, limit && `LIMIT ${limit.text}`]);
}

function labelled(name: string, { named, dynamic }: Labels<BoundExpression>): string {
  return [name, ...named, ...dynamic.map(({ text }) => `$(${text})`)].join(':');
}

function updateOperator(updates: readonly Update<BoundExpression>[]): string {
  if (!updates.every((update) => update.kind === 'labels')) return 'SetProperties';
  return updates[0]!.add ? 'SetLabels' : 'RemoveLabels';
}

function updateText(update: Update<BoundExpression>): string {
  switch (update.kind) {
    case 'property':
      return `${update.target.text}.${update.key} = ${update.value.text}`;
    case 'entry':
      return `${update.target.text}[${update.key.text}] = ${update.value.text}`;
    case 'properties':
      return `${update.target.text} ${update.replace ? '=' : '+='} ${update.value.text}`;
    case 'labels':
      return labelled(update.target.text, update.labels);
  }
}

function filterText({ predicates, retested }: Extract<PlanStep, { kind: 'filter' }>): string {
  return predicates
    .map((expr) => (retested?.has(expr) ? `retest(${expr.text})` : expr.text))
    .join(' AND ');
}

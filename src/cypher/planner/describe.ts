/** A plan as EXPLAIN and PROFILE show it, with Neo4j's names for the operators. */
import { checkLimit } from '../limits.js';
import type { Creation, Window } from '../semantics/bound-query.js';
import { subterms, type Match, type Slot, type Term } from '../semantics/term.js';
import { present, type Update } from '../syntax/ast.js';
import { nestedSteps, termsOf, type Lookup, type Plan, type Step, type StepOf } from './plan.js';

export interface PlanDescription {
  operator: string;
  details: string;
  /** The operator that feeds this one, if any, then those that it runs for each row. */
  children: PlanDescription[];
  rows?: number;
  timeMs?: number;
}

/** The rows that a step gave, and its time without that of the steps that feed it. */
export interface StepProfile {
  rows: number;
  timeMs: number;
}

export type Profile = Map<Step, StepProfile>;

type Heading = [operator: string, details: string | readonly string[]];

const MAX_DETAILS_LENGTH = 500;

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

  /** The last of the steps, with the others beneath it. Empty if there are none. */
  chain(steps: readonly Step[]): PlanDescription[] {
    let input: PlanDescription[] = [];
    for (const step of steps) {
      checkLimit('describedOperators', ++this.described);
      const [operator, parts] = this.heading(step);
      const text = typeof parts === 'string' ? parts : parts.join(', ');
      const details = text.slice(0, MAX_DETAILS_LENGTH).toWellFormed();
      const patterns = patternsIn(termsOf(step)).map((match) => this.plan.subplans.get(match)!);
      const nested = [nestedSteps(step), ...patterns].flatMap((inner) => this.chain(inner));
      input = [{ operator, details, children: [...input, ...nested], ...this.measured(step) }];
    }
    return input;
  }

  private measured(step: Step): StepProfile | undefined {
    if (!this.profile) return undefined;
    const { rows = 0, timeMs = 0 } = this.profile.get(step) ?? {};
    return { rows, timeMs: Math.round(timeMs * 1000) / 1000 };
  }

  private heading(step: Step): Heading {
    switch (step.kind) {
      case 'nodes':
        return this.nodes(step);
      case 'expand':
        return [step.into ? 'ExpandInto' : 'Expand', this.hop(step)];
      case 'varExpand':
        return ['VarLengthExpand', [this.hop(step), ...termsOf(step).map(({ text }) => text)]];
      case 'optional':
        return ['Optional', ''];
      case 'unwind':
        return ['Unwind', `${step.list.text} AS ${this.name(step.slot)}`];
      case 'filter':
        return ['Filter', step.predicates.map(({ text }) => text).join(' AND ')];
      case 'project':
        return ['Projection', step.assignments.map(({ slot, term }) => this.alias(term, slot))];
      case 'aggregate':
        return ['EagerAggregation', this.names([...step.keys, ...step.calls.map((c) => c.slot)])];
      case 'distinct':
        return ['Distinct', this.names(step.keys)];
      case 'sort': {
        const keys = step.keys.map((k) => `${this.name(k.slot)} ${k.descending ? 'DESC' : 'ASC'}`);
        return [step.limit ? 'Top' : 'Sort', [keys.join(', '), ...windowOf(step)].join(' ')];
      }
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

  private nodes(step: StepOf<'nodes'>): Heading {
    const name = this.name(step.slot);
    switch (step.by) {
      case 'scan':
        return step.label ? ['NodeByLabelScan', `${name}:${step.label}`] : ['AllNodesScan', name];
      case 'index': {
        const { label, properties, unique } = step.index;
        const index = `${name}${label === null ? '' : `:${label}`}(${properties.join(', ')})`;
        const keys = step.keys.map((key, i) => lookupText(properties[i]!, key));
        return ['NodeIndexSeek', `${unique ? 'UNIQUE ' : ''}${index} WHERE ${keys.join(' AND ')}`];
      }
      case 'id':
        return ['NodeByIdSeek', lookupText(`id(${name})`, step.key)];
      case 'edge':
        return ['ProjectEndpoints', `${name} of ${step.edge.text}`];
    }
  }

  private hop(step: StepOf<'expand' | 'varExpand'>): string {
    const { direction, types } = step;
    const hops = step.kind === 'varExpand' ? step.hops : undefined;
    const length = hops ? `*${hops.min}..${hops.max === Infinity ? '' : hops.max}` : '';
    const edge = `${this.name(step.edge)}${types.length > 0 ? ':' : ''}${types.join('|')}${length}`;
    const arrow = `${direction === 'in' ? '<' : ''}-[${edge}]-${direction === 'out' ? '>' : ''}`;
    return `(${this.name(step.from)})${arrow}(${this.name(step.to)})`;
  }

  private readonly creation = (creation: Creation): string => {
    const name = this.name(creation.slot);
    switch (creation.kind) {
      case 'node':
        return `(${[name, ...creation.labels].join(':')})`;
      case 'edge':
        return `(${this.name(creation.from)})-[${name}:${creation.type}]->(${this.name(creation.to)})`;
      case 'path':
        return name;
    }
  };

  private alias({ text }: Term, slot: Slot): string {
    return text === this.name(slot) ? text : `${text} AS ${this.name(slot)}`;
  }

  private name(slot: Slot): string {
    return this.slotNames[slot]!;
  }

  private names(slots: readonly Slot[]): string[] {
    return slots.map((slot) => this.name(slot));
  }
}

/** Only the outermost: a pattern inside another belongs to one of that one's steps. */
function patternsIn(terms: readonly Term[]): Match[] {
  return terms.flatMap((term) =>
    term.kind === 'pattern'
      ? [term.match, ...patternsIn(present([term.projection]))]
      : patternsIn(subterms(term)),
  );
}

function lookupText(subject: string, { term, many }: Lookup): string {
  return `${subject} ${many ? 'IN' : '='} ${term.text}`;
}

function windowOf({ skip, limit }: Window): string[] {
  return present([skip && `SKIP ${skip.text}`, limit && `LIMIT ${limit.text}`]);
}

function updateOperator(updates: readonly Update<Term>[]): string {
  if (!updates.every((update) => update.kind === 'labels')) return 'SetProperties';
  return updates[0]!.add ? 'SetLabels' : 'RemoveLabels';
}

function updateText(update: Update<Term>): string {
  switch (update.kind) {
    case 'property':
      return `${update.target.text}.${update.key} = ${update.value.text}`;
    case 'properties':
      return `${update.target.text} ${update.replace ? '=' : '+='} ${update.value.text}`;
    case 'labels':
      return [update.target.text, ...update.labels].join(':');
  }
}

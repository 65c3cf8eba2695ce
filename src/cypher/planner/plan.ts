import type { IndexDefinition, Schema } from '../../storage/schema.js';
import type { Column, MergeActions, RowAction } from '../semantics/bound-query.js';
import type { Match, Slot, Term } from '../semantics/term.js';
import { present, type Direction, type Hops, type Update } from '../syntax/ast.js';

/** What the planner may know about a graph. */
export interface Statistics {
  readonly schema: Schema;
  nodeCount(label?: string): number;
  edgeCount(type?: string): number;
}

export interface Plan {
  /** Each step takes the rows of the one before it. The first takes one row of nulls. */
  readonly steps: readonly Step[];
  /** The steps for each pattern that stands inside an expression. */
  readonly subplans: ReadonlyMap<Match, readonly Step[]>;
  /** The most rows that one step hands to the next at a time. */
  readonly batchRows: number;
}

/** `start` is the offset of the clause, for errors that have no better one. */
export type Step = { readonly start: number } & StepBody;
export type StepOf<Kind> = Extract<Step, { kind: Kind }>;

export type StepBody =
  | RowAction
  | ({ kind: 'nodes'; slot: Slot } & NodeSource)
  | ({ kind: 'expand' } & Hop)
  | ({ kind: 'varExpand'; hops: Hops; reversed: boolean; tests: readonly EdgeTest[] } & Hop)
  | { kind: 'optional'; steps: readonly Step[] }
  | ({ kind: 'merge'; steps: readonly Step[] } & MergeActions)
  /** Holds every row until the steps before it have finished. */
  | { kind: 'eager' }
  | { kind: 'produce'; columns: readonly Column[] };

export type NodeSource =
  | { by: 'scan'; label: string | undefined }
  | { by: 'index'; index: IndexDefinition; keys: readonly Lookup[] }
  | { by: 'id'; key: Lookup }
  /** Both ends of a relationship that is already known. */
  | { by: 'edge'; edge: Term };

/** The value to look for, or with `many` a list of them. */
export interface Lookup {
  readonly term: Term;
  readonly many: boolean;
}

export interface Hop {
  readonly from: Slot;
  readonly edge: Slot;
  readonly to: Slot;
  /** `to` is already filled, and the hop must end there. */
  readonly into: boolean;
  readonly direction: Direction;
  readonly types: readonly string[];
  /** Slots of this match that hold a relationship, or a list of them, not to be used again. */
  readonly distinctFrom: readonly Slot[];
}

/** What each relationship of a walk must satisfy, while it is in `slot`. */
export interface EdgeTest {
  readonly slot: Slot;
  readonly where: Term;
}

export function nestedSteps(step: StepBody): readonly Step[] {
  return step.kind === 'optional' || step.kind === 'merge' ? step.steps : [];
}

/** The terms that a step itself evaluates. */
export function termsOf(step: StepBody): readonly Term[] {
  switch (step.kind) {
    case 'nodes':
      return sourceTerms(step);
    case 'varExpand':
      return step.tests.map(({ where }) => where);
    case 'unwind':
      return [step.list];
    case 'filter':
      return step.predicates;
    case 'project':
      return step.assignments.map(({ term }) => term);
    case 'aggregate':
      return step.calls.flatMap(({ args }) => args);
    case 'sort':
    case 'slice':
      return present([step.skip, step.limit]);
    case 'create':
      return present(
        step.creations.map((one) => (one.kind === 'path' ? one.term : one.properties)),
      );
    case 'update':
      return step.updates.flatMap(updateTerms);
    case 'merge': {
      const updates = [...step.onCreate, ...step.onMatch].flatMap(updateTerms);
      return [...termsOf({ kind: 'create', creations: step.creations }), ...updates];
    }
    case 'expand':
    case 'optional':
    case 'distinct':
    case 'delete':
    case 'eager':
    case 'produce':
      return [];
  }
}

function sourceTerms(source: NodeSource): Term[] {
  switch (source.by) {
    case 'scan':
      return [];
    case 'index':
      return source.keys.map(({ term }) => term);
    case 'id':
      return [source.key.term];
    case 'edge':
      return [source.edge];
  }
}

function updateTerms(update: Update<Term>): Term[] {
  return update.kind === 'labels' ? [update.target] : [update.target, update.value];
}

import type { RangeRelation } from '../../storage/indexes/index-range.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import type {
  ApplyMode,
  Column,
  MergeActions,
  RowAction,
  SortKey,
} from '../semantics/bound-query.js';
import type { Assignment, Slot, Subquery, Term } from '../semantics/term.js';
import { present, type Direction, type Hops, type Update } from '../syntax/ast.js';
import type { Area } from './areas.js';

export interface Plan {
  /** Each step takes the rows of the one before it. The first takes one row of nulls. */
  readonly steps: readonly Step[];
  /** The steps for each subquery that stands inside an expression. */
  readonly subplans: ReadonlyMap<Subquery, readonly Step[]>;
  /** The most rows that one step hands to the next at a time. */
  readonly batchRows: number;
}

export type Step = StepBody & {
  /** The offset of the clause, for errors that have no better one. */
  readonly start: number;
  readonly estimatedRows: number;
  /** The aspects of the graph that it, or a step inside it, changes. */
  readonly writes: number;
};
export type StepOf<Kind> = Extract<Step, { kind: Kind }>;

/** A step that may yet be discarded, and the rows that it is expected to give. */
export interface EstimatedBody {
  readonly body: StepBody;
  readonly rows: number;
}

export type StepBody =
  | Exclude<RowAction, { kind: 'filter' }>
  /** A `tentative` predicate that fails passes its row. A `retested` one is tested only after that. */
  | {
      kind: 'filter';
      predicates: readonly Term[];
      tentative?: ReadonlySet<Term>;
      retested?: ReadonlySet<Term>;
    }
  | ({ kind: 'nodes'; slot: Slot } & NodeSource)
  /** Finds edges by `key`, or else by type. It fills the ends in `fills`, and checks the others. */
  | ({ kind: 'edges'; key: Lookup | undefined; fills: readonly Slot[] } & Omit<Hop, 'into'>)
  /** A later step needs a hop like `closedBy` to `to`, so ends that are known to lack one are left out. */
  | ({ kind: 'expand'; closedBy?: Pick<Hop, 'from' | 'direction' | 'types'> } & Hop)
  /** Puts the number of the hop's edges in the slot of its edge, and drops a row that has none. */
  | ({ kind: 'degree'; direction: 'out' | 'in' } & Hop)
  /** With `endsOnly` it gives each end once, and an empty list for the walk. */
  | ({ kind: 'varExpand'; reversed: boolean; endsOnly: boolean } & Walk)
  /** `paths` are filled before the `predicates` that the shortest path must meet are tested. */
  | ({
      kind: 'shortest';
      all: boolean;
      paths: readonly Assignment[];
      predicates: readonly Term[];
    } & Walk)
  | ({ kind: 'hashJoin' } & Join)
  /** Puts the number of nodes or edges with one of these names, or with any, in each of the slots. */
  | {
      kind: 'count';
      of: 'nodes' | 'edges';
      names: readonly string[];
      /** Narrows edges to those that leave, or enter, the nodes with a label. */
      at?: { readonly label: string; readonly direction: 'out' | 'in' } | undefined;
      slots: readonly Slot[];
    }
  /** Sorts rows that already come in the order of the first key. */
  | { kind: 'partialSort'; keys: readonly SortKey[] }
  | { kind: 'union'; branches: readonly (readonly Step[])[] }
  | { kind: 'apply'; mode: ApplyMode; steps: readonly Step[] }
  | ({ kind: 'merge'; steps: readonly Step[] } & MergeActions)
  /** Holds every row until the steps before it have finished. */
  | { kind: 'eager' }
  | { kind: 'produce'; columns: readonly Column[] };

export type NodeSource =
  /** The nodes with any of the labels. With none, all nodes. */
  | { by: 'scan'; labels: readonly string[] }
  | { by: 'index'; index: IndexDefinition; keys: readonly Lookup[] }
  | {
      by: 'range';
      index: IndexDefinition;
      /** The values of the first properties. The bounds and the order are on the next. */
      equal: readonly Term[];
      bounds: readonly { readonly relation: RangeRelation; readonly term: Term }[];
      isOrdered: boolean;
      descending: boolean;
      /** It also gives the nodes that lack the property, where null belongs in the order. */
      withMissing: boolean;
    }
  | { by: 'area'; index: IndexDefinition; area: Area }
  /** The key may be the node itself, its ID or its element ID. */
  | { by: 'id'; key: Lookup };

export interface Join {
  /** The steps that give the table's rows: as the search found them, and then as they are run. */
  readonly table: readonly EstimatedBody[];
  readonly steps?: readonly Step[];
  readonly keys: readonly { readonly probe: Term; readonly build: Term }[];
  /** The slots that are copied from the table. */
  readonly fills: readonly Slot[];
  /** Pairs of slots that must have no relationship in common. */
  readonly distinct: readonly (readonly [Slot, Slot])[];
}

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

export interface Walk extends Hop {
  readonly hops: Hops;
  readonly tests: readonly WalkTest[];
}

/** What `where` must give for each edge, or each node, of a walk while that is in `slot`. */
export interface WalkTest {
  readonly on: 'edges' | 'nodes';
  readonly slot: Slot;
  readonly where: Term;
  readonly wanted: boolean;
}

/** The runs of steps inside a step, apart from those of the subqueries in its terms. */
export function nestedSteps(step: StepBody): readonly (readonly Step[])[] {
  if (step.kind === 'union') return step.branches;
  return 'steps' in step && step.steps ? [step.steps] : [];
}

/** The terms that a step itself evaluates. */
export function termsOf(step: StepBody): readonly Term[] {
  switch (step.kind) {
    case 'nodes':
      return sourceTerms(step);
    case 'edges':
      return present([step.key?.term]);
    case 'varExpand':
      return step.tests.map(({ where }) => where);
    case 'shortest':
      return [...step.tests.map(({ where }) => where), ...step.predicates];
    case 'hashJoin':
      return step.keys.flatMap(({ probe, build }) => [probe, build]);
    case 'procedure':
      return step.args;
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
    case 'degree':
    case 'count':
    case 'partialSort':
    case 'union':
    case 'apply':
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
    case 'area':
      return [...source.area.terms];
    case 'range':
      return [...source.equal, ...source.bounds.map(({ term }) => term)];
  }
}

function updateTerms(update: Update<Term>): Term[] {
  if (update.kind === 'labels') return [update.target];
  return [update.target, update.value, ...(update.kind === 'entry' ? [update.key] : [])];
}

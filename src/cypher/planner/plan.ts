import type { RangeRelation } from '../../storage/indexes/index-range.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { present, type Direction, type Hops, type Update } from '../syntax/ast.js';
import type {
  ApplyMode,
  Assignment,
  BoundExpression,
  Column,
  ExprOf,
  MergeActions,
  RegularPath,
  RowAction,
  Creation,
  Slot,
  SortKey,
  Subquery,
  Window,
} from '../semantics/bound-query.js';
import { predicatesOf } from '../semantics/regular-paths.js';
import type { Tuning } from '../tuning.js';
import type { Area } from './areas.js';

export interface Plan {
  /** Each step takes the rows of the one before it. The first takes one row of nulls. */
  readonly steps: readonly PlanStep[];
  /** The steps for each subquery that stands inside an expression. */
  readonly subplans: ReadonlyMap<Subquery, readonly PlanStep[]>;
  /** Those whose steps may run once for a whole batch of outer rows. */
  readonly batchedSubqueries: ReadonlySet<Subquery>;
  /** The most rows that one step hands to the next at a time. */
  readonly batchRows: number;
  /** How many slots there are. */
  readonly width: number;
  readonly tuning: Tuning;
}

export type PlanStep = StepBody & {
  /** The offset of the clause, for errors that have no better one. */
  readonly start: number;
  readonly estimatedRows: number;
  /** The aspects of the graph that it, or a step inside it, changes. */
  readonly writes: number;
};
export type StepOf<Kind> = Extract<PlanStep, { kind: Kind }>;

/** A step of a plan that may yet be discarded, with its estimated cardinality. */
export interface EstimatedStep {
  readonly body: StepBody;
  readonly rows: number;
}

export type StepBody =
  | Exclude<RowAction, { kind: 'filter' }>
  /**
   * If a `tentative` predicate raises an error, its row passes. A `retested` one is evaluated only
   * if it has raised such an error earlier in the run. `deferred-errors.ts` says why.
   */
  | {
      kind: 'filter';
      predicates: readonly BoundExpression[];
      tentative?: ReadonlySet<BoundExpression>;
      retested?: ReadonlySet<BoundExpression>;
    }
  | ({ kind: 'nodes'; slot: Slot } & NodeSource)
  /** Finds edges by a seek, or else by type. It fills the ends in `fills`, and checks the others. */
  | ({
      kind: 'edges';
      seek: Seek | undefined;
      fills: readonly Slot[];
      limits?: readonly ScanLimit[];
    } & Omit<Hop, 'into'>)
  /**
   * `closedBy` is a later hop that must also reach `to`, so ends that it cannot reach may be
   * skipped.
   */
  | ({ kind: 'expand'; closedBy?: Pick<Hop, 'from' | 'direction' | 'types'> } & Hop)
  /** Drops a row that has no such edge. With `isCounted`, it multiplies the others' weights by how many they have. */
  | ({ kind: 'degree'; isCounted: boolean } & Hop)
  /** Merges rows that differ only in slots that no later step reads. With `isCounted`, it adds their weights. */
  | { kind: 'collapse'; isCounted: boolean }
  | ({ kind: 'varExpand'; reversed: boolean; need: TrailNeed } & Walk)
  /** `paths` are filled before the `predicates` that the shortest path must meet are tested. */
  | ({
      kind: 'shortest';
      all: boolean;
      paths: readonly Assignment[];
      predicates: readonly BoundExpression[];
    } & Walk)
  /** `endTests` spare a selector the search for ends that a later filter drops. */
  | ({
      kind: 'regularPath';
      pattern: RegularPath;
      reversed: boolean;
      endTests: readonly BoundExpression[];
    } & Hop)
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
  /** Drops rows that a later sort by similarity, which has this window, is certain to leave out. */
  | ({ kind: 'nearest' } & Nearest & Window)
  /** Sorts rows that already come in the order of the first key. */
  | { kind: 'partialSort'; keys: readonly SortKey[] }
  | { kind: 'union'; branches: readonly (readonly PlanStep[])[] }
  /** With `isBatched` the steps run once for each batch, and not for each row. */
  | { kind: 'apply'; mode: ApplyMode; steps: readonly PlanStep[]; isBatched: boolean }
  /** `keyed` has those of the steps for which a hash table may stand in. */
  | ({
      kind: 'merge';
      steps: readonly PlanStep[];
      keyed: ReadonlyMap<PlanStep, readonly MergeKey[]>;
    } & MergeActions)
  /** Holds every row until the steps before it have finished. */
  | { kind: 'eager' }
  | { kind: 'produce'; columns: readonly Column[] };

export type NodeSource =
  /** The nodes with any of the labels. With none, all nodes. */
  { by: 'scan'; labels: readonly string[]; limits?: readonly ScanLimit[] } | Seek;

export type Seek =
  | { by: 'index'; index: IndexDefinition; keys: readonly Lookup[] }
  | {
      by: 'range';
      index: IndexDefinition;
      /** The values of the first properties. The bounds and the order are on the next. */
      equal: readonly BoundExpression[];
      bounds: readonly { readonly relation: RangeRelation; readonly expr: BoundExpression }[];
      isOrdered: boolean;
      descending: boolean;
      /** It also gives the records that lack the property, where null belongs in the order. */
      withMissing: boolean;
    }
  | { by: 'area'; index: IndexDefinition; area: Area }
  /** The key may be the record itself, its ID or its element ID. */
  | { by: 'id'; key: Lookup }
  /** One seek for each operand of an OR. The nodes that can match all have `label`. */
  | { by: 'union'; seeks: readonly Seek[]; label: string | undefined };

/** The similarity of `query` to the vector that the record in `slot` has in the index's property. */
export interface Nearest {
  readonly index: IndexOf<'VECTOR'>;
  readonly slot: Slot;
  readonly query: BoundExpression;
}

/** A property that a MERGE's search compares with a value of its input row. */
export interface MergeKey {
  readonly of: 'node' | 'edge';
  readonly key: string;
  readonly value: BoundExpression;
}

/** A comparison that a later filter makes. A scan may skip the groups in which no record meets it. */
export interface ScanLimit {
  readonly key: string;
  readonly relation: '=' | '<' | '<=' | '>' | '>=';
  readonly value: ExprOf<'constant' | 'parameter'>;
}

export interface Join {
  /** The build side: `table` as the search found it, and `steps` once it is ready to run. */
  readonly table: readonly EstimatedStep[];
  readonly steps?: readonly PlanStep[];
  readonly keys: readonly { readonly probe: BoundExpression; readonly build: BoundExpression }[];
  /** The slots that are copied from the table. */
  readonly fills: readonly Slot[];
  /** Pairs of slots that must have no relationship in common. */
  readonly distinct: readonly (readonly [Slot, Slot])[];
}

/** The value to look for, or with `many` a list of them. */
export interface Lookup {
  readonly expr: BoundExpression;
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
  /**
   * The slots whose relationships this hop must not use again, as one MATCH uses each only once.
   */
  readonly distinctFrom: readonly Slot[];
}

export interface Walk extends Hop {
  readonly hops: Hops;
  /** Further bounds on the hops, which hold if they turn out to be numbers. A filter still applies them. */
  readonly maxHops: readonly BoundExpression[];
  readonly tests: readonly WalkTest[];
}

/** Which of one row's trails to each end a variable-length expansion must give. It may give more. */
export type TrailNeed =
  | { readonly kind: 'all' }
  /** Any one, with an empty list for its relationships. */
  | { readonly kind: 'ends' }
  | { readonly kind: 'shortest' }
  /** The shortest ones, as many as `counts` add up to. `withTies` needs a bound end. */
  | {
      readonly kind: 'top';
      readonly counts: readonly BoundExpression[];
      readonly withTies: boolean;
    };

/**
 * A walk is followed only while `where` gives `wanted` for each of its edges, or nodes, in `slot`.
 */
export interface WalkTest {
  readonly on: 'edges' | 'nodes';
  readonly slot: Slot;
  readonly where: BoundExpression;
  readonly wanted: boolean;
  /** Whether the node at which the search starts, or that at which it ends, is exempt. */
  readonly skipsFirst: boolean;
  readonly skipsLast: boolean;
}

/** The sequences of steps inside a step, apart from those of the subqueries in its expressions. */
export function nestedSteps(step: StepBody): readonly (readonly PlanStep[])[] {
  if (step.kind === 'union') return step.branches;
  return 'steps' in step && step.steps ? [step.steps] : [];
}

/** The expressions that a step itself evaluates. */
export function exprsOf(step: StepBody): readonly BoundExpression[] {
  switch (step.kind) {
    case 'nodes':
      return sourceExprs(step);
    case 'edges':
      return step.seek ? sourceExprs(step.seek) : [];
    case 'varExpand':
      return [...step.tests.map(({ where }) => where), ...step.maxHops];
    case 'shortest':
      return [...step.tests.map(({ where }) => where), ...step.maxHops, ...step.predicates];
    case 'regularPath':
      return present([...predicatesOf(step.pattern), ...step.endTests, step.pattern.path?.expr]);
    case 'hashJoin':
      return step.keys.flatMap(({ probe, build }) => [probe, build]);
    case 'procedure':
      return step.args;
    case 'unwind':
      return [step.list];
    case 'loadCsv':
      return [step.location];
    case 'inTransactions':
      return [step.size];
    case 'filter':
      return step.predicates;
    case 'project':
      return step.assignments.map(({ expr }) => expr);
    case 'aggregate':
      return step.calls.flatMap(({ args }) => args);
    case 'sort':
    case 'slice':
      return present([step.skip, step.limit]);
    case 'nearest':
      return present([step.query, step.skip, step.limit]);
    case 'create':
      return step.creations.flatMap(creationExprs);
    case 'update':
      return step.updates.flatMap(updateExprs);
    case 'merge': {
      const updates = [...step.onCreate, ...step.onMatch].flat().flatMap(updateExprs);
      return [...exprsOf({ kind: 'create', creations: step.creations }), ...updates];
    }
    case 'expand':
    case 'degree':
    case 'collapse':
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

function sourceExprs(source: NodeSource): BoundExpression[] {
  switch (source.by) {
    case 'scan':
      return [];
    case 'index':
      return source.keys.map(({ expr }) => expr);
    case 'id':
      return [source.key.expr];
    case 'union':
      return source.seeks.flatMap(sourceExprs);
    case 'area':
      return [...source.area.exprs];
    case 'range':
      return [...source.equal, ...source.bounds.map(({ expr }) => expr)];
  }
}

function creationExprs(creation: Creation): BoundExpression[] {
  if (creation.kind === 'path') return [creation.expr];
  return present([...creation.labels.dynamic, creation.properties]);
}

function updateExprs(update: Update<BoundExpression>): BoundExpression[] {
  if (update.kind === 'labels') return [update.target, ...update.labels.dynamic];
  return [update.target, update.value, ...(update.kind === 'entry' ? [update.key] : [])];
}

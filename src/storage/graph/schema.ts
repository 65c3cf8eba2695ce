import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type { Similarity } from '../../values/vectors.js';

/** With `onEdges`, an index covers edges, and its labels are edge types. For nodes the key is absent. */
interface OfRecords {
  readonly onEdges?: true;
}

/**
 * These hold their records in order of value. A text index is a range index under another name, and
 * a key is a unique constraint whose properties must be there.
 */
export type OrderedKind = OfRecords & { readonly type: 'RANGE' | 'TEXT' | 'KEY' };

/** The store always has the sets of each label and type, so a lookup index is only a name for them. */
export type LookupKind = OfRecords & { readonly type: 'LOOKUP' };

export type SearchKind = OfRecords &
  /** With several labels, the index's own is null. The default analyzer is not named. */
  (
    | { readonly type: 'FULLTEXT'; readonly labels: readonly string[]; readonly analyzer?: string }
    | { readonly type: 'POINT' }
    /** Without `dimensions` it takes vectors of any length. */
    | {
        readonly type: 'VECTOR';
        readonly dimensions: number | null;
        readonly similarity: Similarity;
      }
  );

/** A typed constraint keeps no entries, unlike a unique one. With `onEdges`, its label is an edge type. */
export type ConstraintKind =
  /** `KEYS` allows no properties but its own. */
  | { readonly type: 'EXISTENCE' | 'KEYS'; readonly onEdges: boolean }
  /** Names such as `INTEGER` and `LIST<STRING NOT NULL>`, of which a value must have one. */
  | { readonly type: 'TYPE'; readonly onEdges: boolean; readonly allowed: readonly string[] }
  /** The labels that an edge's ends must have. Null asks for none. */
  | {
      readonly type: 'ENDS';
      readonly onEdges: true;
      readonly from: string | null;
      readonly to: string | null;
    };

export type IndexKind = OrderedKind | LookupKind | SearchKind | ConstraintKind;

const FAMILIES = {
  RANGE: 'ordered',
  TEXT: 'ordered',
  KEY: 'ordered',
  LOOKUP: 'lookup',
  FULLTEXT: 'search',
  POINT: 'search',
  VECTOR: 'search',
  EXISTENCE: 'typed',
  KEYS: 'typed',
  TYPE: 'typed',
  ENDS: 'typed',
} as const satisfies Record<IndexKind['type'], string>;

/** An index or a constraint. They share their names, and the way in which they are built and dropped. */
export interface IndexSpec {
  readonly name: string;
  /** Null covers every node, or every edge. */
  readonly label: string | null;
  /** A record is in a range index if it has all of these. */
  readonly properties: readonly string[];
  /** A unique constraint is a range index that allows each key once. */
  readonly unique: boolean;
  /** The kind, absent for a range index on nodes. Exports and the change feed fix this key's name. */
  readonly form?: IndexKind | undefined;
}

export interface IndexDefinition extends IndexSpec {
  readonly id: number;
  /**
   * The nodes, or edges, that predate it and are not in it yet: IDs above `builtTo`, up to `buildEnd`.
   * Writes must keep to it from its creation, but reads may use it only once the two meet.
   */
  readonly builtTo: number;
  readonly buildEnd: number;
  /** Whether it lies in segments, as a full-text or vector index does unless it is of format 1. */
  readonly isSegmented: boolean;
  /** For an index of format 1, how far the one in segments has been built that will take its place. */
  readonly successor?: readonly [builtTo: number, buildEnd: number] | undefined;
}

/** A typed constraint. A unique constraint is a range index, so it needs no type of its own. */
export type Constraint<Spec = IndexDefinition> = Spec & {
  readonly label: string;
  readonly form: ConstraintKind;
};

export type SearchIndex = IndexDefinition & { readonly form: SearchKind };

type Kinded = Pick<IndexSpec, 'form'>;
type IndexFields = [
  ...[id: number, name: string, label: string | null, properties: string[], unique: boolean],
  ...[builtTo: number, buildEnd: number, kind: Value],
  ...[isSegmented?: boolean, successor?: [number, number] | null],
];

export function isReady(index: IndexDefinition): boolean {
  return index.builtTo >= index.buildEnd;
}

export function awaitsBuild({ builtTo, buildEnd }: IndexDefinition, id: number): boolean {
  return id > builtTo && id <= buildEnd;
}

export function indexTypeOf({ form }: Kinded): IndexKind['type'] {
  return form?.type ?? 'RANGE';
}

export function isOrdered(spec: Kinded): boolean {
  return FAMILIES[indexTypeOf(spec)] === 'ordered';
}

export function isSearchIndex(index: IndexDefinition): index is SearchIndex {
  return FAMILIES[indexTypeOf(index)] === 'search';
}

/** Whether an index of this kind lies in segments from format 2 on. */
export function takesSegments({ form }: Kinded): boolean {
  return form?.type === 'FULLTEXT' || form?.type === 'VECTOR';
}

/** Whether it is a full-text or vector index of format 1. */
export function isOutdated(index: IndexDefinition): boolean {
  return takesSegments(index) && !index.isSegmented;
}

/** The index that is being built to take this one's place. It has the same ID and name, but other cells. */
export function successorOf(index: IndexDefinition): IndexDefinition | undefined {
  if (!index.successor) return undefined;
  const [builtTo, buildEnd] = index.successor;
  return { ...index, builtTo, buildEnd, isSegmented: true, successor: undefined };
}

export function isTypedConstraint<Spec extends Kinded>(spec: Spec): spec is Constraint<Spec> {
  return FAMILIES[indexTypeOf(spec)] === 'typed';
}

export function isConstraint(spec: Pick<IndexSpec, 'unique' | 'form'>): boolean {
  return spec.unique || isTypedConstraint(spec);
}

export function isOnEdges({ form }: Kinded): boolean {
  return form?.onEdges === true;
}

export function recordKindOf(spec: Kinded): 'node' | 'edge' {
  return isOnEdges(spec) ? 'edge' : 'node';
}

/** Whether a program that reads only format 1 knows this kind. It would misread any other. */
export function fitsFormat1(spec: Kinded): boolean {
  const { form } = spec;
  if (!form || isTypedConstraint(spec)) return true;
  if (form.onEdges || FAMILIES[form.type] !== 'search') return false;
  if (form.type === 'FULLTEXT') return form.analyzer === undefined;
  return form.type !== 'VECTOR' || form.dimensions !== null;
}

/** What a definition asks of each record by itself. A key asks for each of its properties. */
export function typedConstraintsOf(index: IndexDefinition): Constraint[] {
  if (isTypedConstraint(index)) return [index];
  if (index.form?.type !== 'KEY') return [];
  const form = { type: 'EXISTENCE', onEdges: isOnEdges(index) } as const;
  return index.properties.map((key) => ({
    ...index,
    label: index.label!,
    properties: [key],
    form,
  }));
}

export function kindToValue(form: IndexKind | undefined): ValueMap | null {
  return form ? new Map<string, Value>(Object.entries(form)) : null;
}

export function kindFromValue(value: Value | undefined): IndexKind | undefined {
  return value ? (Object.fromEntries(value as ValueMap) as IndexKind) : undefined;
}

type ByRecordKind = Readonly<Record<'node' | 'edge', readonly IndexDefinition[]>>;

function byRecordKind(indexes: readonly IndexDefinition[]): ByRecordKind {
  return { node: indexes.filter((each) => !isOnEdges(each)), edge: indexes.filter(isOnEdges) };
}

/** The indexes and constraints at one LSN. */
export class Schema {
  static readonly EMPTY = new Schema([]);

  /** All but the typed constraints. */
  readonly indexes: readonly IndexDefinition[];
  /** Those that have entries, which each write must keep up. Successors are among them. */
  readonly maintained: ByRecordKind;
  /** Those of them that lie in segments. */
  readonly segmented: readonly IndexDefinition[];
  /** The ordered indexes that reads may use: those on nodes, and those on edges. */
  readonly ready: readonly IndexDefinition[];
  readonly readyOnEdges: readonly IndexDefinition[];
  readonly uniques: ByRecordKind;
  /** By label, and by edge type. */
  readonly nodeConstraints = new Map<string, Constraint[]>();
  readonly edgeConstraints = new Map<string, Constraint[]>();
  /** Equal in two schemas exactly if a plan made for one is right for the other. */
  readonly fingerprint: string;

  constructor(readonly all: readonly IndexDefinition[]) {
    this.indexes = all.filter((each) => !isTypedConstraint(each));
    const maintained = [
      ...all.filter((each) => isOrdered(each) || isSearchIndex(each)),
      ...all.flatMap((each) => successorOf(each) ?? []),
    ];
    this.maintained = byRecordKind(maintained);
    this.segmented = maintained.filter(({ isSegmented }) => isSegmented);
    const ready = byRecordKind(all.filter((each) => isOrdered(each) && isReady(each)));
    [this.ready, this.readyOnEdges] = [ready.node, ready.edge];
    this.uniques = byRecordKind(all.filter(({ unique }) => unique));
    for (const constraint of all.flatMap(typedConstraintsOf)) {
      const byLabel = constraint.form.onEdges ? this.edgeConstraints : this.nodeConstraints;
      if (!byLabel.get(constraint.label)?.push(constraint))
        byLabel.set(constraint.label, [constraint]);
    }
    this.fingerprint = JSON.stringify(
      this.indexes
        .filter(isReady)
        .map((index) => [index.id, index.name, index.isSegmented, coverageKey(index)]),
    );
  }

  named(name: string): IndexDefinition | undefined {
    return this.all.find((index) => index.name === name);
  }

  /** The one that covers the same as `spec`, whatever its name. */
  matching(spec: Omit<IndexSpec, 'name'>): IndexDefinition | undefined {
    const key = coverageKey(spec);
    return this.all.find((index) => index.label === spec.label && coverageKey(index) === key);
  }

  /** The same schema, with a new definition for one index. */
  with(changed: IndexDefinition): Schema {
    return new Schema(this.all.map((index) => (index.id === changed.id ? changed : index)));
  }

  toValue(): ValueList {
    return this.all.map((index) => {
      const { id, name, label, properties, unique, builtTo, buildEnd, isSegmented, successor } =
        index;
      return [
        ...[id, name, label, properties, unique],
        ...[builtTo, buildEnd, kindToValue(index.form)],
        ...(isSegmented || successor ? [isSegmented, successor ?? null] : []),
      ];
    });
  }

  static fromValue(value: ValueList): Schema {
    const all = (value as IndexFields[]).map((fields): IndexDefinition => {
      const [id, name, label, properties, unique, builtTo, buildEnd, kind, ...layout] = fields;
      const [form, isSegmented, successor] = [
        kindFromValue(kind),
        !!layout[0],
        layout[1] ?? undefined,
      ];
      return {
        id,
        name,
        label,
        properties,
        unique,
        form,
        builtTo,
        buildEnd,
        isSegmented,
        successor,
      };
    });
    return new Schema(all);
  }
}

function coverageKey({ label, properties, unique, form }: Omit<IndexSpec, 'name'>): string {
  return JSON.stringify([label, properties, unique, form]);
}

import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type { Similarity } from '../../values/vectors.js';

export type SearchKind =
  /** With several labels, the index's own is null. */
  | { readonly type: 'FULLTEXT'; readonly labels: readonly string[] }
  | { readonly type: 'POINT' }
  | { readonly type: 'VECTOR'; readonly dimensions: number; readonly similarity: Similarity };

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

export type IndexKind = SearchKind | ConstraintKind;

/** An index or a constraint. They share their names, and the way in which they are built and dropped. */
export interface IndexSpec {
  readonly name: string;
  /** Null covers every node. */
  readonly label: string | null;
  /** A node is in a range index if it has all of these. */
  readonly properties: readonly string[];
  /** A unique constraint is a range index that allows each key once. */
  readonly unique: boolean;
  /** The kind, absent for a range index. Exports and the change feed fix this key's name. */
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
}

/** A typed constraint. A unique constraint is a range index, so it needs no type of its own. */
export type Constraint<Spec = IndexDefinition> = Spec & {
  readonly label: string;
  readonly form: ConstraintKind;
};

type IndexFields = [number, string, string | null, string[], boolean, number, number, Value];

export function isReady(index: IndexDefinition): boolean {
  return index.builtTo >= index.buildEnd;
}

export function awaitsBuild({ builtTo, buildEnd }: IndexDefinition, id: number): boolean {
  return id > builtTo && id <= buildEnd;
}

export function isTypedConstraint<Spec extends Pick<IndexSpec, 'form'>>(
  spec: Spec,
): spec is Constraint<Spec> {
  return spec.form !== undefined && 'onEdges' in spec.form;
}

export function isConstraint(spec: Pick<IndexSpec, 'unique' | 'form'>): boolean {
  return spec.unique || isTypedConstraint(spec);
}

export function isOnEdges(spec: Pick<IndexSpec, 'form'>): boolean {
  return isTypedConstraint(spec) && spec.form.onEdges;
}

export function kindToValue(form: IndexKind | undefined): ValueMap | null {
  return form ? new Map<string, Value>(Object.entries(form)) : null;
}

export function kindFromValue(value: Value | undefined): IndexKind | undefined {
  return value ? (Object.fromEntries(value as ValueMap) as IndexKind) : undefined;
}

/** The indexes and constraints at one LSN. */
export class Schema {
  static readonly EMPTY = new Schema([]);

  /** Those that have entries. */
  readonly indexes: readonly IndexDefinition[];
  /** The range indexes that reads may use. */
  readonly ready: readonly IndexDefinition[];
  readonly uniques: readonly IndexDefinition[];
  /** By label, and by edge type. */
  readonly nodeConstraints = new Map<string, Constraint[]>();
  readonly edgeConstraints = new Map<string, Constraint[]>();
  /** Equal in two schemas exactly if a plan made for one is right for the other. */
  readonly fingerprint: string;

  constructor(readonly all: readonly IndexDefinition[]) {
    this.indexes = all.filter((each) => !isTypedConstraint(each));
    this.ready = this.indexes.filter((index) => isReady(index) && !index.form);
    this.uniques = this.indexes.filter(({ unique }) => unique);
    for (const constraint of all.filter(isTypedConstraint)) {
      const byLabel = constraint.form.onEdges ? this.edgeConstraints : this.nodeConstraints;
      if (!byLabel.get(constraint.label)?.push(constraint))
        byLabel.set(constraint.label, [constraint]);
    }
    this.fingerprint = JSON.stringify(
      this.indexes.filter(isReady).map((index) => [index.id, index.name, coverageKey(index)]),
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

  toValue(): ValueList {
    return this.all.map(({ id, name, label, properties, unique, builtTo, buildEnd, form }) => [
      ...[id, name, label, properties, unique],
      ...[builtTo, buildEnd, kindToValue(form)],
    ]);
  }

  static fromValue(value: ValueList): Schema {
    const all = (value as IndexFields[]).map((fields) => {
      const [id, name, label, properties, unique, builtTo, buildEnd, kind] = fields;
      return { id, name, label, properties, unique, builtTo, buildEnd, form: kindFromValue(kind) };
    });
    return new Schema(all);
  }
}

function coverageKey({ label, properties, unique, form }: Omit<IndexSpec, 'name'>): string {
  return JSON.stringify([label, properties, unique, form]);
}

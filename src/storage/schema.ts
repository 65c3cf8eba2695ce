import type { ValueList } from '../values/value.js';

/** What an index covers. A unique constraint is an index that allows each key once. */
export interface IndexSpec {
  readonly name: string;
  /** Null covers every node. */
  readonly label: string | null;
  /** A node is in the index if it has all of these. */
  readonly properties: readonly string[];
  readonly unique: boolean;
}

export interface IndexDefinition extends IndexSpec {
  readonly id: number;
  /**
   * The nodes that predate the index and are not in it yet: IDs above `builtTo`, up to `buildEnd`.
   * Writes maintain the index from its creation, but reads may use it only once the two meet.
   */
  readonly builtTo: number;
  readonly buildEnd: number;
}

type IndexFields = [number, string, string | null, string[], boolean, number, number];

export function isReady(index: IndexDefinition): boolean {
  return index.builtTo >= index.buildEnd;
}

/** The indexes and constraints at one LSN. */
export class Schema {
  static readonly EMPTY = new Schema([]);

  /** The indexes that reads may use. */
  readonly ready: readonly IndexDefinition[];
  /** Equal in two schemas exactly if a plan made for one is right for the other. */
  readonly fingerprint: string;

  constructor(readonly indexes: readonly IndexDefinition[]) {
    this.ready = indexes.filter(isReady);
    this.fingerprint = JSON.stringify(
      this.ready.map(({ id, name, label, properties, unique }) => [
        id,
        name,
        label,
        properties,
        unique,
      ]),
    );
  }

  named(name: string): IndexDefinition | undefined {
    return this.indexes.find((index) => index.name === name);
  }

  /** The index that covers the same as `spec`, whatever its name. */
  matching({ label, properties, unique }: Omit<IndexSpec, 'name'>): IndexDefinition | undefined {
    return this.indexes.find(
      (index) =>
        index.label === label &&
        index.unique === unique &&
        index.properties.length === properties.length &&
        index.properties.every((property, i) => property === properties[i]),
    );
  }

  toValue(): ValueList {
    return this.indexes.map(({ id, name, label, properties, unique, builtTo, buildEnd }) => [
      id,
      name,
      label,
      properties,
      unique,
      builtTo,
      buildEnd,
    ]);
  }

  static fromValue(value: ValueList): Schema {
    return new Schema(
      value.map((fields) => {
        const [id, name, label, properties, unique, builtTo, buildEnd] = fields as IndexFields;
        return { id, name, label, properties, unique, builtTo, buildEnd };
      }),
    );
  }
}

export type FaultKind =
  | 'directory'
  | 'wal'
  | 'flush-mark'
  | 'checksum'
  | 'point-read'
  | 'cell'
  | 'set-order'
  | 'set-size'
  | 'set-pages'
  | 'id-set'
  | 'label-set'
  | 'type-set'
  | 'adjacency'
  | 'index'
  | 'uniqueness'
  | 'constraint'
  | 'token'
  | 'counter';

const EXAMPLES_PER_KIND = 10;

/** The faults of one kind: how many there are, and the first few. */
export interface FaultGroup {
  readonly kind: FaultKind;
  count: number;
  readonly examples: string[];
}

export class Faults {
  private readonly groups = new Map<FaultKind, FaultGroup>();

  add(kind: FaultKind, description: string): void {
    const group = this.groups.get(kind) ?? { kind, count: 0, examples: [] };
    this.groups.set(kind, group);
    if (group.count++ < EXAMPLES_PER_KIND) group.examples.push(description);
  }

  list(): FaultGroup[] {
    return [...this.groups.values()];
  }
}

/** Generates a graph, as the stages that take it through each state of the store. */
import { Duration } from '../../../src/values/temporal/duration.js';
import { Moment } from '../../../src/values/temporal/moment.js';
import { float, MAX_INTEGER, MIN_INTEGER, type Value } from '../../../src/values/value.js';
import type { Random } from '../../support/random.js';
import { Model, type Change } from './model.js';

export interface Stage {
  changes: Change[];
  /** Made before the changes, as a label, an edge type or null, and keys. */
  indexes: [string | null, string[]][];
  /** `open` leaves the changes in a transaction, through which the queries then read. */
  end: 'commit' | 'flush' | 'open';
}

export const LABELS = ['A', 'B', 'C'];
export const TYPES = ['R', 'S', 'T'];
const GROUP_IDS = 2048;
export const LONG = 'x'.repeat(1100);

const FINITE = [0, -0, 1, 2, 0.5, -0.5, 0.1, 2.5, 1e30, 2 ** 53].map(float);
const FLOATS = [...FINITE, NaN, Infinity, -Infinity];
const BIG = [0, 1, -1, 2 ** 53 - 1, 2n ** 53n, 2n ** 53n + 1n, 2n ** 62n, MAX_INTEGER, MIN_INTEGER];
const WORDS = ['', 'a', 'ab', 'abc', 'b', 'Ba', 'é', 'e\u0301', '\uff5e', '😀'];
const OTHERS = [true, false, [], [1], [float(1)], [1, 2], [1, null], ['a'], new Map([['k', 1]])];
const ATOMS = [new Moment(18_262), new Moment(18_263), new Duration(0n, 1n, 0n)];
const MIXED = [0, 1, 2, ...BIG, ...FLOATS, ...WORDS, `${LONG}a`, `${LONG}b`, ...OTHERS, ...ATOMS];
// prettier-ignore
const INTEGER_RANGES = [[0, 9], [-128, 127], [0, 256], [-40_000, 70_000], [2 ** 31 - 4, 2 ** 31 + 4], [-(2 ** 32), 2 ** 32], [2 ** 53 - 9, 2 ** 53 - 1]];
// prettier-ignore
const INDEXES: Stage['indexes'] = [
  [null, ['k']], [null, ['m']], [null, ['s']], ['A', ['k']], ['A', ['i']], ['A', ['m']], ['A', ['s']], ['A', ['u']],
  ['A', ['f']], ['B', ['k', 'm']], ['B', ['n']], ['B', ['big']], ['B', ['s']],
  ['R', ['k']], ['R', ['m']], ['R', ['s']], ['R', ['i']], ['R', ['f']], ['S', ['k', 'm']], ['S', ['k']],
];

/** Draws values for each property key. Graphs differ in the widths and the mixtures that they have. */
export function columnsOf(random: Random) {
  const [least, most] = random.pick(INTEGER_RANGES);
  const floats = random.pick([FINITE, FLOATS]);
  const longShare = random.pick([0, 0.15]);
  return {
    k: () => random.int(0, 3),
    i: () => (random.chance(0.2) ? random.pick([least, most]) : random.int(least, most)),
    big: () => random.pick(BIG),
    f: () => random.pick(floats),
    n: () => random.pick(random.pick([[0, 1, 2], floats, BIG])),
    s: () => random.pick(WORDS),
    u: () => `${random.chance(longShare) ? LONG : ''}${random.pick(WORDS)}${random.int(0, 9999)}`,
    b: () => random.chance(0.5),
    m: () => random.pick(MIXED),
    /** Of one type in each group of IDs. */
    g: (id = random.int(0, 3 * GROUP_IDS)) =>
      random.pick([[0, 1, 2], FINITE, WORDS][Math.floor(id / GROUP_IDS) % 3]),
    rare: () => random.pick(MIXED),
  } satisfies Record<string, (id?: number) => Value>;
}

export type Columns = ReturnType<typeof columnsOf>;

class ChangeWriter {
  private readonly model = new Model();
  private readonly lastId = { node: 0, edge: 0 };
  private readonly nodeIds: number[] = [];
  private readonly edgeIds: number[] = [];
  private readonly presence: [string, number][];
  private readonly gapShare: number;
  private readonly hubShare: number;
  /** Every edge of type T goes from an A to a B, at first, which a planner may make use of. */
  private readonly regular: boolean;

  constructor(
    private readonly random: Random,
    private readonly columns: Columns,
    size: number,
  ) {
    this.presence = Object.keys(columns).map((key) => [
      key,
      key === 'rare' ? 0.04 : random.pick([1, 1, 0.9, 0.6]),
    ]);
    this.gapShare = random.pick([0, 2, 4]) / size;
    this.hubShare = random.pick([0, 0.15, 0.4]);
    this.regular = random.chance(0.5);
  }

  write(count: number, make: () => Change) {
    return Array.from({ length: count }, () => {
      const change = make();
      return this.model.apply(change) ? [change] : [];
    }).flat();
  }

  node = (): Change => {
    const id = this.nextId('node');
    this.nodeIds.push(id);
    const labels = LABELS.filter((_, i) => this.random.chance([0.65, 0.5, 0.15][i]));
    return { kind: 'createNode', id, labels, props: this.props(id) };
  };

  edge = (): Change => {
    const { random, model, nodeIds } = this;
    const end = () => (random.chance(this.hubShare) ? nodeIds[1] : random.pick(nodeIds));
    let [from, to] = [end(), end()];
    const twin = model.edges.get(this.edgeIds.at(-1));
    if (random.chance(0.06)) to = from;
    else if (twin && random.chance(0.15))
      [from, to] = random.chance(0.6) ? [twin.from, twin.to] : [twin.to, twin.from];
    const has = (id: number, label: string) => model.nodes.get(id)?.labels.includes(label);
    const fits = !this.regular || (has(from, 'A') && has(to, 'B'));
    const type = random.pick(fits ? ['R', 'R', 'S', 'T'] : ['R', 'R', 'S']);
    const id = this.nextId('edge');
    this.edgeIds.push(id);
    return { kind: 'createEdge', id, from, to, type, props: this.props(id) };
  };

  edit = (): Change => {
    const { random } = this;
    const [node, edge] = [random.pick(this.nodeIds), random.pick(this.edgeIds)];
    const patch = () =>
      new Map(
        Object.entries(this.columns)
          .filter(() => random.chance(0.4))
          .map(([key, draw]) => [key, random.chance(0.25) ? null : draw()]),
      );
    return random.pick<() => Change>([
      this.node,
      this.edge,
      this.edge,
      () => ({ kind: 'updateNode', id: node, props: patch() }),
      () => ({ kind: 'updateEdge', id: edge, props: patch() }),
      () => ({
        kind: random.pick(['addLabel', 'removeLabel']),
        id: node,
        label: random.pick(LABELS),
      }),
      () => ({ kind: 'deleteEdge', id: edge }),
      () => ({ kind: 'deleteNode', id: node }),
    ])();
  };

  /** A gap ends at the edge of a group, so that its last and first IDs are used. */
  private nextId(kind: 'node' | 'edge') {
    const { random, lastId } = this;
    if (!random.chance(this.gapShare)) return ++lastId[kind];
    const group = Math.floor((lastId[kind] + 3) / GROUP_IDS) + random.pick([1, 1, 2]);
    return (lastId[kind] = group * GROUP_IDS - random.int(0, 2));
  }

  private props(id: number) {
    const present = this.presence.filter(([, share]) => this.random.chance(share));
    return new Map(present.map(([key]) => [key, this.columns[key](id)]));
  }
}

export function historyOf(random: Random, columns: Columns, size: number): Stage[] {
  const writer = new ChangeWriter(random, columns, size);
  const edgeCount = Math.round(size * random.pick([1.3, 2, 3]));
  const load = [...writer.write(size, writer.node), ...writer.write(edgeCount, writer.edge)];
  // A few edits stay in a delta when they are flushed, and many are folded into the columns.
  const edits = () => writer.write(Math.ceil(size * random.pick([0.05, 0.1, 0.4])), writer.edit);
  const stages: Stage[] = [
    { changes: load, indexes: [], end: 'commit' },
    { changes: [], indexes: [], end: 'flush' },
    { changes: edits(), indexes: [], end: 'flush' },
    { changes: edits(), indexes: [], end: 'commit' },
    { changes: edits(), indexes: [], end: 'open' },
  ];
  const indexShare = random.pick([0, 0.5, 1]);
  for (const index of INDEXES)
    if (random.chance(indexShare)) stages[random.pick([0, 0, 1, 3])].indexes.push(index);
  return stages;
}

/** What a few hundred records, taken from all over the store's groups, tell of the others. */
import { SIDES } from '../../storage/cells/keys.js';
import type { RecordKind } from '../../storage/columns/record-chunk.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { sampleIds } from '../../storage/graph/id-set.js';
import { ValueSet } from '../../values/compare.js';
import type { Value } from '../../values/value.js';
import type { ExpandSpec } from '../../graph/incident-edges.js';
import { LARGE_VALUE_BYTES, sizeOf } from '../value-size.js';

/** The IDs come in a few stretches, so that few blocks are read. */
const SAMPLE = { stretches: 16, length: 16 } as const;
/** Among fewer records than this, a poor estimate costs little. */
const MIN_RECORDS = 1000;
/** One plan takes no more samples than this. */
const MAX_SAMPLES = 48;
const MAX_TYPES = 4;

/** The nodes with a label or the edges of a type. Without a name, all of them. */
export interface Population {
  readonly kind: RecordKind;
  readonly name: string | undefined;
}

export class Samples {
  private readonly known = new Map<string, readonly Value[] | undefined>();

  constructor(private readonly graph: GraphReader) {}

  /** A property's values, with null where it is missing. Undefined if no sample is worth taking. */
  values({ kind, name }: Population, key: string): readonly Value[] | undefined {
    const { graph } = this;
    return this.sample({ kind, name }, `.${key}`, (id) =>
      kind === 'node' ? graph.nodeProperty(id, key)! : graph.edgeProperty(id, key)!,
    );
  }

  /**
   * How many times the average degree in one hop a node has, if it was reached along the other. It is
   * above 1 where hubs have many of both.
   */
  skew(label: string | undefined, a: ExpandSpec, b: ExpandSpec): number {
    const [xs, ys] = [a, b].map((hop) => winsorized(this.degrees(label, hop)));
    if (!xs || !ys) return 1;
    const sum = (numbers: readonly number[]): number => numbers.reduce((total, n) => total + n, 0);
    const expected = (sum(xs) * sum(ys)) / xs.length;
    // The terms that are added keep a sample with few edges from saying much.
    return (sum(xs.map((x, i) => x * ys[i]!)) + SAMPLE.length) / (expected + SAMPLE.length);
  }

  private degrees(
    label: string | undefined,
    { direction, types }: ExpandSpec,
  ): readonly number[] | undefined {
    if (types.length > MAX_TYPES) return undefined;
    const degreeOf = (id: number): number => {
      let degree = 0;
      for (const side of SIDES[direction]) {
        for (const type of types.length > 0 ? types : [undefined])
          degree += this.graph.degree(id, side, type);
      }
      return degree;
    };
    const hop = JSON.stringify([direction, types]);
    return this.sample({ kind: 'node', name: label }, hop, degreeOf) as
      readonly number[] | undefined;
  }

  private sample(
    { kind, name }: Population,
    what: string,
    read: (id: number) => Value,
  ): readonly Value[] | undefined {
    const { graph, known } = this;
    const key = JSON.stringify([kind, name, what]);
    if (known.has(key) || known.size === MAX_SAMPLES) return known.get(key);
    const set = kind === 'node' ? graph.nodeSet(name) : graph.edgeSet(name);
    if (!set || graph.tally(set.sizeKey) < MIN_RECORDS) return undefined;
    let values: Value[] | undefined = [];
    for (const id of sampleIds(graph.cells, set, SAMPLE.stretches, SAMPLE.length)) {
      values?.push(read(id));
      if (values && sizeOf(values.at(-1)!) >= LARGE_VALUE_BYTES) values = undefined;
    }
    known.set(key, values);
    return values;
  }
}

/** Lowers the greatest number to the next, since one hub that a sample happens on would outweigh the rest. */
function winsorized(numbers: readonly number[] | undefined): number[] | undefined {
  const second = numbers?.toSorted((a, b) => b - a)[1] ?? 0;
  return numbers?.map((number) => Math.min(number, second));
}

/** Estimates how many different values there are, from those that came once and twice (Chao, 1984). */
export function distinctCount(sample: readonly Value[]): number {
  const [members, counts] = [new ValueSet(), [] as number[]];
  for (const value of sample) {
    const number = members.intern(value);
    counts[number] = (counts[number] ?? 0) + 1;
  }
  const [once = 0, twice = 0] = [1, 2].map(
    (times) => counts.filter((count) => count === times).length,
  );
  return counts.length + (once * (once - 1)) / (2 * (twice + 1));
}

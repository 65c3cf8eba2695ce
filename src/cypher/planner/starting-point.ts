/** The ways to find a node without coming from a neighbour, and a rough price for each. */
import type { IndexDefinition } from '../../storage/schema.js';
import { ID } from '../functions/catalog.js';
import { OPERATORS } from '../functions/operators.js';
import type { MatchEdge, Slot, Term } from '../semantics/term.js';
import type { Lookup, NodeSource, Statistics } from './plan.js';

/** Seeks always win over scans, whose price starts at `scan` and grows with their rows. */
const PRICE = { identity: 0, uniqueIndex: 1, index: 3, scan: 10 } as const;
/** The share of rows that a predicate is taken to keep. */
const SHARE = { lookup: 0.1, other: 0.5 } as const;

export interface StartingPoint {
  readonly slot: Slot;
  readonly source: NodeSource;
  readonly price: number;
  /** The predicates that every node from this source is sure to satisfy. */
  readonly solves: readonly Term[];
}

/** A predicate of the form `subject = value` or `subject IN values`, with the right side known. */
interface Equation extends Lookup {
  readonly predicate: Term;
  readonly subject: Term;
}

function isSlot(term: Term | undefined, slot: Slot): boolean {
  return term?.kind === 'slot' && term.slot === slot;
}

/** What some predicates say about one slot, given the terms that can be evaluated so far. */
export class Constraints {
  private readonly labels = new Map<string, Term>();
  private readonly equations: Equation[] = [];
  private others = 0;

  constructor(
    private readonly slot: Slot,
    predicates: readonly Term[],
    isKnown: (term: Term) => boolean,
    private readonly statistics: Statistics,
  ) {
    for (const predicate of predicates) {
      if (predicate.kind === 'hasLabel' && isSlot(predicate.subject, slot)) {
        this.labels.set(predicate.label, predicate);
        continue;
      }
      const equation = readings(predicate).find(({ term }) => isKnown(term));
      if (equation) this.equations.push(equation);
      else this.others++;
    }
  }

  /** The share of nodes that the predicates other than labels keep. */
  selectivity(): number {
    return SHARE.lookup ** this.equations.length * SHARE.other ** this.others;
  }

  startingPoint(): StartingPoint {
    const seeks = this.statistics.schema.ready.map((index) => this.byIndex(index));
    return [this.byId(), ...seeks].reduce<StartingPoint>(
      (best, next) => (next && next.price < best.price ? next : best),
      this.byScan(),
    );
  }

  /** For the slot of an edge: starts at its left node, if the edge must equal a known one. */
  startAtEdge({ left, hops }: MatchEdge): StartingPoint | undefined {
    const known = this.equations.find(({ subject, many }) => !many && isSlot(subject, this.slot));
    if (!known || hops) return undefined;
    const source = { by: 'edge', edge: known.term } as const;
    return { slot: left, source, price: PRICE.identity, solves: [] };
  }

  private byScan(): StartingPoint {
    const { slot, statistics } = this;
    let label: string | undefined;
    for (const candidate of this.labels.keys()) {
      if (statistics.nodeCount(candidate) <= statistics.nodeCount(label)) label = candidate;
    }
    const price = PRICE.scan + statistics.nodeCount(label) * this.selectivity();
    const solves = label === undefined ? [] : [this.labels.get(label)!];
    return { slot, source: { by: 'scan', label }, price, solves };
  }

  private byId(): StartingPoint | undefined {
    const { slot } = this;
    const key = this.equationOn(
      (term) => term.kind === 'apply' && term.operation === ID && isSlot(term.args[0], slot),
    );
    return (
      key && { slot, source: { by: 'id', key }, price: PRICE.identity, solves: [key.predicate] }
    );
  }

  private byIndex(index: IndexDefinition): StartingPoint | undefined {
    const { slot } = this;
    if (index.label !== null && !this.labels.has(index.label)) return undefined;
    const keys = index.properties.map((property) =>
      this.equationOn(
        (term) => term.kind === 'property' && term.key === property && isSlot(term.subject, slot),
      ),
    );
    if (!keys.every((key) => key !== undefined)) return undefined;
    const solves = keys.map(({ predicate }) => predicate);
    if (index.label !== null) solves.push(this.labels.get(index.label)!);
    // Between two indexes of a kind, the one that solves more is the narrower.
    const price = (index.unique ? PRICE.uniqueIndex : PRICE.index) + 1 / solves.length;
    return { slot, source: { by: 'index', index, keys }, price, solves };
  }

  private equationOn(isSubject: (term: Term) => boolean): Equation | undefined {
    const matching = this.equations.filter(({ subject }) => isSubject(subject));
    return matching.find(({ many }) => !many) ?? matching[0];
  }
}

/** The ways to read a predicate as an equation. */
function readings(predicate: Term): Equation[] {
  if (predicate.kind !== 'apply') return [];
  const [left, right] = predicate.args;
  if (!left || !right) return [];
  if (predicate.operation === OPERATORS.IN) {
    return [{ predicate, subject: left, term: right, many: true }];
  }
  if (predicate.operation !== OPERATORS['=']) return [];
  return [
    { predicate, subject: left, term: right, many: false },
    { predicate, subject: right, term: left, many: false },
  ];
}

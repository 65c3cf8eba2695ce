/** Recognises the length of a variable-length relationship, however it is spelled, and bounds on it. */
import { OPERATORS } from '../functions/operators.js';
import { childrenOf } from '../semantics/bound-query.js';
import type { BoundExpression, Match, MatchEdge, Slot } from '../semantics/bound-query.js';
import { outputsOf } from '../semantics/regular-paths.js';
import { argumentOf, operandOf, slotOf } from './sargable.js';

type Relation = '<' | '<=' | '=' | '>=' | '>';

const MIRRORED = { '<': '>', '<=': '>=', '=': '=', '>=': '<=', '>': '<' } as const;

/** An expression whose value is the length of a walk, or of its path, plus `offset`. */
export interface Length {
  readonly offset: number;
  /** False if it also counts the other parts of the path. */
  readonly isExact: boolean;
}

/** A predicate as `length relation value`. */
export interface LengthBound extends Length {
  readonly relation: Relation;
  readonly value: BoundExpression;
}

/** The slots through which a query can see one walk. */
export class WalkNames {
  readonly list: Slot;
  readonly path: Slot | undefined;
  /** Whether the walk is all of its path. */
  readonly isWholePath: boolean;
  /** The variables inside a quantified pattern, which differ from one trail to the next. */
  private readonly inner: readonly Slot[];
  private readonly aliases = new Map<Slot, BoundExpression>();

  constructor(edge: MatchEdge, { paths }: Match) {
    const path = paths.find(({ expr }) => childrenOf(expr).some((x) => slotOf(x) === edge.slot));
    this.list = edge.slot;
    this.inner = edge.regular ? outputsOf(edge.regular) : [];
    this.path = path?.slot;
    this.isWholePath = path !== undefined && childrenOf(path.expr).length === 2;
  }

  /** Notes a projection whose value depends on the walk. */
  alias(slot: Slot, expr: BoundExpression): void {
    this.aliases.set(slot, expr);
  }

  has(slot: Slot): boolean {
    return (
      slot === this.list ||
      slot === this.path ||
      this.inner.includes(slot) ||
      this.aliases.has(slot)
    );
  }

  /** Whether the expression calls the named function on the path. */
  isOfPath(expr: BoundExpression, name: string): boolean {
    return this.path !== undefined && argumentOf(this.resolved(expr), name) === this.path;
  }

  lengthIn(written: BoundExpression): Length | undefined {
    const expr = this.resolved(written);
    const isExact = this.isWholePath;
    if (this.isOfPath(expr, 'length')) return { offset: 0, isExact };
    const sized = operandOf(expr, 'size');
    if (!sized) return this.shiftedLengthIn(expr);
    if (slotOf(sized) === this.list) return { offset: 0, isExact: true };
    if (this.isOfPath(sized, 'relationships')) return { offset: 0, isExact };
    return this.isOfPath(sized, 'nodes') ? { offset: 1, isExact } : undefined;
  }

  lengthAt(slot: Slot): Length | undefined {
    const expr = this.aliases.get(slot);
    return expr && this.lengthIn(expr);
  }

  boundIn(predicate: BoundExpression): LengthBound | undefined {
    if (predicate.kind !== 'apply') return undefined;
    const { builtin, args } = predicate;
    const relation = Object.values(MIRRORED).find((each) => OPERATORS[each] === builtin);
    if (!relation) return undefined;
    const [left, right] = args.map((arg) => this.lengthIn(arg));
    if (left) return { ...left, relation, value: args[1]! };
    return right && { ...right, relation: MIRRORED[relation], value: args[0]! };
  }

  private shiftedLengthIn(expr: BoundExpression): Length | undefined {
    if (expr.kind !== 'apply') return undefined;
    const sign = expr.builtin === OPERATORS['+'] ? 1 : expr.builtin === OPERATORS['-'] ? -1 : 0;
    const shift = sign === 0 ? undefined : smallIntegerIn(expr.args[1]!);
    const length = shift === undefined ? undefined : this.lengthIn(expr.args[0]!);
    return length && { ...length, offset: length.offset + sign * shift! };
  }

  private resolved(expr: BoundExpression): BoundExpression {
    return expr.kind === 'slot' ? (this.aliases.get(expr.slot) ?? expr) : expr;
  }
}

export function smallIntegerIn(expr: BoundExpression): number | undefined {
  const value = expr.kind === 'constant' ? expr.value : undefined;
  return typeof value === 'number' && (value | 0) === value ? value : undefined;
}

export function isUpper({ relation }: LengthBound): boolean {
  return relation === '<' || relation === '<=';
}

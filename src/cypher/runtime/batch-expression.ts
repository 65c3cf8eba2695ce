import { slotsIn } from '../semantics/bound-query.js';
import type { BoundExpression, Slot } from '../semantics/bound-query.js';
import type { Compiler, Evaluator, Kernel } from './evaluator.js';

/** An expression in both of its forms. The kernel is compiled at its first use, which most never have. */
export class BatchExpression {
  readonly evaluator: Evaluator;
  /** The slots that the evaluator needs in its row. */
  readonly slots: readonly Slot[];
  private compiled: Kernel | undefined | null = null;

  constructor(
    readonly expr: BoundExpression,
    private readonly compiler: Compiler,
  ) {
    this.evaluator = compiler.expr(expr);
    this.slots = [...slotsIn(expr)];
  }

  get kernel(): Kernel | undefined {
    if (this.compiled === null) this.compiled = this.compiler.kernel(this.expr);
    return this.compiled;
  }
}

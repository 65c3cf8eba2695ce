import { mapEach, type Task } from '../../base/task.js';
import { HAS_DYNAMIC_LABELS, HAS_SOME_LABEL } from '../functions/labels.js';
import { FOLDS, OPERATORS } from '../functions/operators.js';
import type { Expression, LabelTest } from '../syntax/ast.js';
import { apply, makeExpr, type BoundExpression } from './bound-query.js';

/** A plan shows this many operands of a label expression. */
const SHOWN_OPERANDS = 100;

/**
 * Rewrites a label expression as AND, OR and NOT over tests of single labels. `bindNames` binds
 * what stands inside a `$(…)`.
 */
export function* labelPredicate(
  subject: BoundExpression,
  test: LabelTest,
  bindNames: (names: Expression) => Task<BoundExpression>,
): Task<BoundExpression> {
  const { start } = subject;
  switch (test.kind) {
    case 'name': {
      const origin = { start, text: `${subject.text}:${test.name}` };
      return makeExpr({ kind: 'hasLabel', subject, label: test.name }, 'Boolean', origin);
    }
    case 'any':
      return apply(HAS_SOME_LABEL, [subject], { start, text: `${subject.text}:%` });
    case 'dynamic': {
      const names = yield* bindNames(test.names);
      const text = `${subject.text}:$${test.quantifier}(${names.text})`;
      return apply(HAS_DYNAMIC_LABELS[test.quantifier], [subject, names], { start, text });
    }
    case 'not': {
      const operand = yield* labelPredicate(subject, test.operand, bindNames);
      return apply(OPERATORS.NOT, [operand], { start, text: `NOT ${operand.text}` });
    }
    case 'AND':
    case 'OR': {
      const operands = yield* mapEach(test.operands, (operand) =>
        labelPredicate(subject, operand, bindNames),
      );
      const shown = operands.slice(0, SHOWN_OPERANDS).map(({ text }) => text);
      const origin = { start, text: `(${shown.join(` ${test.kind} `)})` };
      return makeExpr({ kind: 'fold', fold: FOLDS[test.kind], operands }, 'Boolean', origin);
    }
  }
}

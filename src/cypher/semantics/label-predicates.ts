import { EdgeRef } from '../../values/value.js';
import { readNode } from '../functions/entities.js';
import { ASPECT, ENTITY, strict, type Builtin } from '../functions/builtin.js';
import { FOLDS, OPERATORS } from '../functions/operators.js';
import type { LabelTest } from '../syntax/ast.js';
import { apply, makeExpr, type BoundExpression } from './bound-query.js';

const HAS_ANY_LABEL: Builtin = {
  ...strict([ENTITY], 'Boolean', ([entity], { graph }) => {
    return entity instanceof EdgeRef || readNode(entity, graph).labels.length > 0;
  }),
  reads: ASPECT.labels,
};

/** Rewrites a label expression as AND, OR and NOT over tests of single labels. */
export function labelPredicate(subject: BoundExpression, test: LabelTest): BoundExpression {
  const { start } = subject;
  switch (test.kind) {
    case 'name': {
      const origin = { start, text: `${subject.text}:${test.name}` };
      return makeExpr({ kind: 'hasLabel', subject, label: test.name }, 'Boolean', origin);
    }
    case 'any':
      return apply(HAS_ANY_LABEL, [subject], { start, text: `${subject.text}:%` });
    case 'not': {
      const operand = labelPredicate(subject, test.operand);
      return apply(OPERATORS.NOT, [operand], { start, text: `NOT ${operand.text}` });
    }
    case 'AND':
    case 'OR': {
      const operands = test.operands.map((operand) => labelPredicate(subject, operand));
      const text = `(${operands
        .slice(0, 100)
        .map((operand) => operand.text)
        .join(` ${test.kind} `)})`;
      return makeExpr({ kind: 'fold', fold: FOLDS[test.kind], operands }, 'Boolean', {
        start,
        text,
      });
    }
  }
}

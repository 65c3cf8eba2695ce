import { EdgeRef } from '../../values/value.js';
import { readNode } from '../functions/entities.js';
import { ASPECT, ENTITY, strict, type Operation } from '../functions/operation.js';
import { FOLDS, OPERATORS } from '../functions/operators.js';
import type { LabelTest } from '../syntax/ast.js';
import { apply, makeTerm, type Term } from './term.js';

const HAS_ANY_LABEL: Operation = {
  ...strict([ENTITY], 'Boolean', ([entity], { graph }) => {
    return entity instanceof EdgeRef || readNode(entity, graph).labels.length > 0;
  }),
  reads: ASPECT.labels,
};

/** A test of labels, as logic on single ones. */
export function labelTerm(subject: Term, test: LabelTest): Term {
  const { start } = subject;
  switch (test.kind) {
    case 'name': {
      const origin = { start, text: `${subject.text}:${test.name}` };
      return makeTerm({ kind: 'hasLabel', subject, label: test.name }, 'Boolean', origin);
    }
    case 'any':
      return apply(HAS_ANY_LABEL, [subject], { start, text: `${subject.text}:%` });
    case 'not': {
      const operand = labelTerm(subject, test.operand);
      return apply(OPERATORS.NOT, [operand], { start, text: `NOT ${operand.text}` });
    }
    case 'AND':
    case 'OR': {
      const operands = test.operands.map((operand) => labelTerm(subject, operand));
      const text = `(${operands
        .slice(0, 100)
        .map((operand) => operand.text)
        .join(` ${test.kind} `)})`;
      return makeTerm({ kind: 'fold', fold: FOLDS[test.kind], operands }, 'Boolean', {
        start,
        text,
      });
    }
  }
}

/** Which expressions have one value for a whole group of rows. */
import { AGGREGATES } from '../functions/catalog.js';
import { sameSyntax, subexpressions, type Expression, type ExpressionOf } from '../syntax/ast.js';

function isAggregate(expression: Expression): boolean {
  return expression.kind === 'call' && AGGREGATES.has(expression.name);
}

export function containsAggregate(expression: Expression): boolean {
  return isAggregate(expression) || subexpressions(expression).some(containsAggregate);
}

/**
 * In an expression with an aggregate, openCypher allows a grouping key only if it is a variable or
 * a property.
 */
export function isSimpleKey(key: Expression): boolean {
  return key.kind === 'variable' || (key.kind === 'property' && isSimpleKey(key.subject));
}

/** The variables that an expression declares for one of its parts. */
function localsFor(part: Expression, whole: Expression): string[] {
  if (whole.kind === 'comprehension' && part !== whole.list) return [whole.variable.name];
  if (whole.kind === 'reduce' && part === whole.reducer)
    return [whole.variable.name, whole.accumulator.name];
  return [];
}

/**
 * A use of a variable that is neither inside an aggregate nor inside one of the keys. `varies`
 * tells whether a name stands for something that can differ between the rows of a group.
 */
export function ungroupedVariable(
  expression: Expression,
  keys: readonly Expression[],
  varies: (name: string) => boolean,
): ExpressionOf<'variable'> | undefined {
  if (isAggregate(expression) || keys.some((key) => sameSyntax(key, expression))) return undefined;
  if (expression.kind === 'variable') return varies(expression.name) ? expression : undefined;
  for (const inner of subexpressions(expression)) {
    const locals = localsFor(inner, expression);
    const found = ungroupedVariable(inner, keys, (name) => !locals.includes(name) && varies(name));
    if (found) return found;
  }
  return undefined;
}

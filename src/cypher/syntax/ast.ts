/** A statement as it was written. Names are not yet resolved. */
import type { Value } from '../../values/value.js';
import type { Span } from './source.js';

export interface Query {
  readonly mode: Mode;
  readonly clauses: readonly Clause[];
}

export type Mode = 'run' | 'explain' | 'profile';

export type Clause = Span & ClauseBody;

export type ClauseBody =
  | { kind: 'match'; optional: boolean; patterns: Pattern[]; where: Expression | undefined }
  | { kind: 'unwind'; list: Expression; variable: Name }
  | { kind: 'with'; projection: Projection; where: Expression | undefined }
  | { kind: 'return'; projection: Projection }
  | { kind: 'create'; patterns: Pattern[] }
  | { kind: 'merge'; pattern: Pattern; onCreate: Update[]; onMatch: Update[] }
  | { kind: 'update'; updates: Update[] }
  | { kind: 'delete'; detach: boolean; targets: Expression[] };

export interface Name extends Span {
  readonly name: string;
}

export interface Projection extends Span {
  readonly distinct: boolean;
  readonly star: boolean;
  readonly items: readonly ProjectionItem[];
  readonly orderBy: readonly SortItem[];
  readonly skip: Expression | undefined;
  readonly limit: Expression | undefined;
}

export interface ProjectionItem {
  readonly expression: Expression;
  readonly alias: Name | undefined;
}

export interface SortItem {
  readonly expression: Expression;
  readonly descending: boolean;
}

/** An item of SET or REMOVE. To remove a property is to set it to null. */
export type Update<Operand = Expression> =
  | { kind: 'property'; target: Operand; key: string; value: Operand }
  | { kind: 'properties'; target: Operand; replace: boolean; value: Operand }
  | { kind: 'labels'; target: Operand; add: boolean; labels: readonly string[] };

/** `edges[i]` joins `nodes[i]` and `nodes[i + 1]`. */
export interface Pattern extends Span {
  readonly variable: Name | undefined;
  readonly nodes: readonly NodePattern[];
  readonly edges: readonly EdgePattern[];
}

export interface NodePattern extends Span {
  readonly variable: Name | undefined;
  readonly labels: readonly string[];
  readonly properties: Expression | undefined;
}

export interface EdgePattern extends Span {
  readonly variable: Name | undefined;
  readonly types: readonly string[];
  readonly direction: Direction;
  /** Present if the pattern has a variable length. */
  readonly hops: Hops | undefined;
  readonly properties: Expression | undefined;
}

export type Direction = 'out' | 'in' | 'both';

export interface Hops {
  readonly min: number;
  readonly max: number;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Operator =
  | ComparisonOperator
  | ('+' | '-' | '*' | '/' | '%' | '^' | 'unary +' | 'unary -')
  | ('NOT' | 'XOR' | 'IN' | 'IS NULL' | 'IS NOT NULL')
  | ('STARTS WITH' | 'ENDS WITH' | 'CONTAINS' | '[]' | '[..]');

export type Connective = 'AND' | 'OR';
export type Quantifier = 'all' | 'any' | 'none' | 'single';

export interface Branch<Operand = Expression> {
  readonly when: Operand;
  readonly then: Operand;
}

export type Expression = Span & ExpressionBody;
export type ExpressionOf<Kind> = Extract<Expression, { kind: Kind }>;

export type ExpressionBody =
  | { kind: 'literal'; value: Value }
  | { kind: 'parameter'; name: string }
  | { kind: 'variable'; name: string }
  | { kind: 'list'; items: Expression[] }
  | { kind: 'map'; keys: string[]; values: Expression[] }
  | { kind: 'property'; subject: Expression; key: string }
  | { kind: 'hasLabels'; subject: Expression; labels: string[] }
  | { kind: 'operator'; operator: Operator; operands: Expression[] }
  | { kind: 'chain'; operators: ComparisonOperator[]; operands: Expression[] }
  | { kind: 'logical'; connective: Connective; operands: Expression[] }
  /** `name` is in lower case. `count(*)` is a call with the one argument `true`. */
  | { kind: 'call'; name: string; distinct: boolean; args: Expression[] }
  | {
      kind: 'case';
      subject: Expression | undefined;
      branches: Branch[];
      otherwise: Expression | undefined;
    }
  | {
      kind: 'comprehension';
      /** Absent if the result is a list. */
      quantifier: Quantifier | undefined;
      variable: Name;
      list: Expression;
      where: Expression | undefined;
      projection: Expression | undefined;
    }
  /** A pattern comprehension, or without a projection a pattern predicate. */
  | {
      kind: 'pattern';
      pattern: Pattern;
      where: Expression | undefined;
      projection: Expression | undefined;
    };

/** The expressions directly inside one. The variables that a pattern names count among them. */
export function subexpressions(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'literal':
    case 'parameter':
    case 'variable':
      return [];
    case 'list':
      return expression.items;
    case 'map':
      return expression.values;
    case 'property':
    case 'hasLabels':
      return [expression.subject];
    case 'operator':
    case 'chain':
    case 'logical':
      return expression.operands;
    case 'call':
      return expression.args;
    case 'case': {
      const branches = expression.branches.flatMap(({ when, then }) => [when, then]);
      return present([expression.subject, ...branches, expression.otherwise]);
    }
    case 'comprehension':
      return present([expression.list, expression.where, expression.projection]);
    case 'pattern': {
      const { nodes, edges } = expression.pattern;
      const parts = [...nodes, ...edges].flatMap(({ variable, properties }) => [
        variable && { kind: 'variable' as const, ...variable },
        properties,
      ]);
      return present([...parts, expression.where, expression.projection]);
    }
  }
}

export function present<Item>(items: readonly (Item | undefined)[]): Item[] {
  return items.filter((item) => item !== undefined);
}

/** Whether two pieces of syntax say the same, wherever they stand and however they are spaced. */
export function sameSyntax(a: unknown, b: unknown): boolean {
  if (!isRecord(a) || !isRecord(b)) return a === b;
  const keys = Object.keys(a);
  if (keys.length !== Object.keys(b).length) return false;
  return keys.every((key) => key === 'start' || key === 'end' || sameSyntax(a[key], b[key]));
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** A statement as it was written. Names are not yet resolved. */
import type { IndexCoverage } from '../../graph/indexes.js';
import type { CypherType } from '../../values/cypher-type.js';
import type { Value } from '../../values/value.js';
import type { Span } from './source.js';

export interface Query {
  readonly mode: Mode;
  /** `literal` follows each pattern as it is written, with no index and no rewriting. */
  readonly planner: 'cost' | 'literal';
  readonly body: Union | SchemaCommand;
  readonly command?: TransactionCommand | undefined;
}

/** SHOW or TERMINATE TRANSACTIONS. Without `ids`, all are shown. */
export interface TransactionCommand {
  readonly terminates: boolean;
  readonly ids: readonly Expression[];
}

export type Mode = 'run' | 'explain' | 'profile';

/** One run of clauses, or several joined by UNION. */
export interface Union {
  readonly kind: 'union';
  readonly branches: readonly (readonly Clause[])[];
  readonly all: boolean;
}

/** CREATE or DROP. A DROP has either a name or a coverage. */
export interface SchemaCommand extends Span {
  readonly kind: 'create' | 'drop';
  readonly isConstraint: boolean;
  /** IF EXISTS or IF NOT EXISTS. */
  readonly lenient: boolean;
  readonly name: Expression | undefined;
  /** What the index covers, as far as that does not depend on `options`. */
  readonly coverage: IndexCoverage | undefined;
  readonly options: Expression | undefined;
}

export type Clause = Span & ClauseBody;
export type ClauseOf<Kind> = Extract<Clause, { kind: Kind }>;

export type ClauseBody =
  | { kind: 'match'; optional: boolean; patterns: Pattern[]; where: Expression | undefined }
  | { kind: 'unwind'; list: Expression; variable: Name }
  | {
      kind: 'loadCsv';
      location: Expression;
      variable: Name;
      withHeaders: boolean;
      delimiter: string;
    }
  | { kind: 'with'; projection: Projection; where: Expression | undefined }
  | { kind: 'return'; projection: Projection }
  | { kind: 'finish' }
  | { kind: 'create'; patterns: Pattern[] }
  | { kind: 'merge'; pattern: Pattern; onCreate: Update[][]; onMatch: Update[][] }
  | { kind: 'update'; updates: Update[] }
  | { kind: 'delete'; detach: boolean; targets: Expression[] }
  | { kind: 'foreach'; variable: Name; list: Expression; clauses: Clause[] }
  /** Without `imports`, a WITH that begins the subquery names the variables that it takes. */
  | {
      kind: 'subquery';
      optional: boolean;
      imports: Name[] | '*' | undefined;
      query: Union;
      transactions: InTransactions | undefined;
    }
  | {
      kind: 'procedure';
      optional: boolean;
      name: string;
      /**
       * This is absent if there are no parentheses, in which case parameters give the arguments.
       */
      args: Expression[] | undefined;
      yields: Yielded[] | '*' | undefined;
      where: Expression | undefined;
    };

export interface InTransactions {
  /** The subquery, with its braces. */
  readonly body: Span;
  /** The number of rows in a batch. */
  readonly size: Expression | undefined;
  readonly onError: 'continue' | 'break' | 'fail';
  readonly status: Name | undefined;
}

export interface Yielded {
  readonly output: Name;
  readonly variable: Name;
}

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
  /** `n[key] = value`. */
  | { kind: 'entry'; target: Operand; key: Operand; value: Operand }
  | { kind: 'properties'; target: Operand; replace: boolean; value: Operand }
  | { kind: 'labels'; target: Operand; add: boolean; labels: Labels<Operand> };

/** The labels that a write gives or takes: those in its text, and what stands in each `$(…)`. */
export interface Labels<Operand> {
  readonly named: readonly string[];
  readonly dynamic: readonly Operand[];
}

/** Gives undefined if the test does not simply list labels. */
export function labelsToWrite(test: LabelTest | undefined): Labels<Expression> | undefined {
  const named = new Set<string>();
  const dynamic: Expression[] = [];
  for (const part of test?.kind === 'AND' ? test.operands : present([test])) {
    if (part.kind === 'name') named.add(part.name);
    else if (part.kind === 'dynamic' && part.quantifier === 'all') dynamic.push(part.names);
    else return undefined;
  }
  return { named: [...named], dynamic };
}

/** `edges[i]` joins `nodes[i]` and `nodes[i + 1]`. */
export interface Chain {
  readonly nodes: readonly ElementPattern[];
  readonly edges: readonly EdgePattern[];
}

export interface Pattern extends Span, Chain {
  readonly variable: Name | undefined;
  readonly shortest: Shortest | undefined;
  readonly selector: Selector | undefined;
  /** What `(variable = … WHERE …)` around the whole chain adds. It applies before the selector. */
  readonly parenthesised: Pick<ElementPattern, 'variable' | 'where'> | undefined;
}

/** Keeps the `count` shortest matches for each pair of ends, or all of the `count` least lengths. */
export interface Selector {
  readonly count: number;
  readonly byLength: boolean;
}

/** Which of the shortest paths between two nodes. */
export type Shortest = 'one' | 'all';

/** A node in a pattern, and what an edge has in common with one. */
export interface ElementPattern extends Span {
  readonly variable: Name | undefined;
  /** The test on a node's labels, or on an edge's type. */
  readonly labels: LabelTest | undefined;
  readonly properties: Expression | undefined;
  readonly where: Expression | undefined;
}

export interface EdgePattern extends ElementPattern {
  readonly direction: Direction;
  /** Present if the pattern has a variable length. */
  readonly hops: Hops | undefined;
  /** A quantified path pattern stands where an edge would. `hops` then counts its iterations. */
  readonly group?: Chain & Pick<ElementPattern, 'where'>;
}

export type LabelTest =
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'any' }
  /** `$all(names)` or `$any(names)`, whose expression gives a name or a list of them. */
  | { readonly kind: 'dynamic'; readonly quantifier: 'all' | 'any'; readonly names: Expression }
  | { readonly kind: 'not'; readonly operand: LabelTest }
  | { readonly kind: Connective; readonly operands: readonly LabelTest[] };

/**
 * The names in a label test, if it only joins names with this connective. An absent test gives an
 * empty list.
 */
export function namesJoinedBy(
  connective: Connective,
  test: LabelTest | undefined,
): string[] | undefined {
  const parts = test?.kind === connective ? test.operands : present([test]);
  if (!parts.every((part) => part.kind === 'name')) return undefined;
  return [...new Set(parts.map(({ name }) => name))];
}

export type Direction = 'out' | 'in' | 'both';

export interface Hops {
  readonly min: number;
  readonly max: number;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Operator =
  | ComparisonOperator
  | ('+' | '-' | '*' | '/' | '%' | '^' | '||' | 'unary +' | 'unary -')
  | ('NOT' | 'XOR' | 'IN' | 'IS NULL' | 'IS NOT NULL')
  | ('STARTS WITH' | 'ENDS WITH' | 'CONTAINS' | '=~' | '[]' | '[..]');

export type Connective = 'AND' | 'OR';
export type Quantifier = 'all' | 'any' | 'none' | 'single';

export type SubqueryResult = 'exists' | 'count' | 'collect';

export interface Branch<Operand = Expression> {
  readonly whens: readonly Operand[];
  readonly then: Operand;
}

/** What `WHEN > 1` leaves out before its operator. No user can write this name. */
export const CASE_SUBJECT = '\ud801';

export type Expression = Span & ExpressionBody;
export type ExpressionOf<Kind> = Extract<Expression, { kind: Kind }>;

export type ExpressionBody =
  | { kind: 'literal'; value: Value }
  | { kind: 'parameter'; name: string }
  | { kind: 'variable'; name: string }
  | { kind: 'list'; items: Expression[] }
  | { kind: 'map'; keys: string[]; values: Expression[] }
  /** `n {.a, b: 1, .*}`. Every item but `.*` is spelt out as a key and a value. */
  | {
      kind: 'mapProjection';
      subject: Expression;
      star: boolean;
      keys: string[];
      values: Expression[];
    }
  | { kind: 'property'; subject: Expression; key: string }
  | { kind: 'hasLabels'; subject: Expression; test: LabelTest }
  | { kind: 'hasType'; subject: Expression; type: CypherType; negated: boolean }
  | { kind: 'isNormalized'; subject: Expression; form: string; negated: boolean }
  | { kind: 'operator'; operator: Operator; operands: Expression[] }
  | { kind: 'chain'; operators: ComparisonOperator[]; operands: Expression[] }
  | { kind: 'logical'; connective: Connective; operands: Expression[] }
  /** `name` is in lower case. `count(*)` is a call with the one argument `true`. */
  | { kind: 'call'; name: string; distinct: boolean; args: Expression[] }
  | {
      kind: 'case';
      subject: Expression | undefined;
      /** If so, each WHEN is a condition on the variable `CASE_SUBJECT`, and no value to compare. */
      hasConditions: boolean;
      branches: Branch[];
      otherwise: Expression | undefined;
    }
  | {
      kind: 'comprehension';
      /** This is absent for a list comprehension. */
      quantifier: Quantifier | undefined;
      variable: Name;
      list: Expression;
      where: Expression | undefined;
      projection: Expression | undefined;
    }
  | {
      kind: 'reduce';
      accumulator: Name;
      initial: Expression;
      variable: Name;
      list: Expression;
      reducer: Expression;
    }
  | { kind: 'subquery'; result: SubqueryResult; query: Union }
  /** A pattern comprehension, or without a projection a pattern predicate. */
  | {
      kind: 'pattern';
      pattern: Pattern;
      where: Expression | undefined;
      projection: Expression | undefined;
    };

/** The expressions directly inside one. For a pattern or a subquery, the variables that it names. */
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
    case 'mapProjection':
      return [expression.subject, ...expression.values];
    case 'property':
    case 'hasType':
    case 'isNormalized':
      return [expression.subject];
    case 'hasLabels':
      return [expression.subject, ...expressionsIn(expression.test)];
    case 'operator':
    case 'chain':
    case 'logical':
      return expression.operands;
    case 'call':
      return expression.args;
    case 'case': {
      const branches = expression.branches.flatMap(({ whens, then }) => [...whens, then]);
      return present([expression.subject, ...branches, expression.otherwise]);
    }
    case 'comprehension':
      return present([expression.list, expression.where, expression.projection]);
    case 'reduce':
      return [expression.initial, expression.list, expression.reducer];
    case 'pattern':
    case 'subquery':
      return variablesIn(expression);
  }
}

function expressionsIn(test: LabelTest): Expression[] {
  if (test.kind === 'dynamic') return [test.names];
  if (test.kind === 'not') return expressionsIn(test.operand);
  return 'operands' in test ? test.operands.flatMap(expressionsIn) : [];
}

function variablesIn(syntax: unknown): Expression[] {
  if (!isRecord(syntax) || syntax.kind === 'literal') return [];
  if (syntax.kind === 'variable') return [syntax as unknown as Expression];
  const named = syntax.variable
    ? [{ kind: 'variable' as const, ...(syntax.variable as Name) }]
    : [];
  return [...named, ...Object.values(syntax).flatMap(variablesIn)];
}

/** The names that occur anywhere in a piece of syntax. */
export function namesIn(
  whole: Union,
): Record<'variables' | 'parameters' | 'functions', Set<string>> {
  const names = {
    variables: new Set<string>(),
    parameters: new Set<string>(),
    functions: new Set<string>(),
  };
  const visit = (syntax: unknown): void => {
    if (!isRecord(syntax) || syntax.kind === 'literal') return;
    const { kind, name } = syntax;
    if (typeof name === 'string' && (kind === undefined || kind === 'variable'))
      names.variables.add(name);
    if (kind === 'parameter') names.parameters.add(name as string);
    if (kind === 'call') names.functions.add(name as string);
    for (const part of Object.values(syntax)) visit(part);
  };
  visit(whole);
  return names;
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

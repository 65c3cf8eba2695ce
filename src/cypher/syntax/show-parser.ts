import { LISTINGS } from '../listings.js';
import type { Task } from '../task.js';
import type { Clause, ClauseBody, Expression, Projection, Union } from './ast.js';
import type { ExpressionParser } from './expression-parser.js';
import type { ProjectionParser } from './projection-parser.js';
import type { Span } from './source.js';
import type { TokenCursor } from './token-cursor.js';

/** Words before a listing's name that narrow nothing, since there is only that kind. */
const QUALIFIERS = ['ALL', 'RANGE', 'BTREE', 'UNIQUE', 'UNIQUENESS', 'NODE'];

/**
 * Show = 'SHOW' Listing ('YIELD' Projection)? ('WHERE' Expression)? Return?
 *
 * It is short for a call of the listing's procedure, a WITH and a RETURN.
 */
export function* parseShow(
  tokens: TokenCursor,
  expressions: ExpressionParser,
  projections: ProjectionParser,
): Task<Union> {
  const { start } = tokens.next();
  while (QUALIFIERS.includes(tokens.peek().tag)) tokens.next();
  const { tag } = tokens.peek();
  const procedure = LISTINGS.get(tag) ?? LISTINGS.get(`${tag}S`) ?? LISTINGS.get(`${tag}ES`);
  if (!procedure) throw tokens.unsupported(`SHOW ${tag}`.trim(), start);
  const span = { start, end: tokens.next().end };

  const outputs = procedure.outputs.map(({ name }) => name);
  const all = projectionOf(outputs, span);
  const given = tokens.at('YIELD') ? yield* projections.projection('YIELD') : all;
  const projection = given.star ? { ...given, star: false, items: all.items } : given;
  const where = yield* expressions.after('WHERE');
  const names = projection.items.map(
    ({ alias, expression }) => alias?.name ?? tokens.source.slice(expression),
  );
  const result = tokens.at('RETURN')
    ? yield* projections.projection('RETURN')
    : projectionOf(names, span);

  const yields = outputs.map((name) => ({
    output: { name, ...span },
    variable: { name, ...span },
  }));
  const bodies: ClauseBody[] = [
    {
      kind: 'procedure',
      optional: false,
      name: procedure.name,
      args: [],
      yields,
      where: undefined,
    },
    { kind: 'with', projection, where },
    { kind: 'return', projection: result },
  ];
  return {
    kind: 'union',
    branches: [bodies.map((body): Clause => ({ ...body, ...span }))],
    all: true,
  };
}

function projectionOf(names: readonly string[], span: Span): Projection {
  const items = names.map((name) => {
    const expression: Expression = { kind: 'variable', name, ...span };
    return { expression, alias: { name, ...span } };
  });
  return {
    distinct: false,
    star: false,
    items,
    orderBy: [],
    skip: undefined,
    limit: undefined,
    ...span,
  };
}

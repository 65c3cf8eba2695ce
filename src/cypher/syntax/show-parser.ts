import type { Task } from '../../base/task.js';
import { EXECUTABLE_PROCEDURES, LISTINGS } from '../procedures/listings.js';
import type { Procedure, ProcedureField } from '../procedures/procedure.js';
import { CURRENT_USER, DATABASES } from '../procedures/server.js';
import type { Clause, ClauseBody, Expression, Projection, Query } from './ast.js';
import type { ExpressionParser } from './expression-parser.js';
import type { ProjectionParser } from './projection-parser.js';
import type { Span } from './source.js';
import type { TokenCursor } from './token-cursor.js';

/**
 * The qualifiers, as in `SHOW VECTOR INDEXES`, each with the word that a listed row's kind must
 * contain.
 */
const QUALIFIERS = new Map([
  ...Object.entries({
    ALL: '',
    BTREE: 'RANGE',
    UNIQUE: 'UNIQUENESS',
    EXIST: 'EXISTENCE',
    REL: 'RELATIONSHIP',
  }),
  ...[
    'RANGE',
    'TEXT',
    'LOOKUP',
    'KEY',
    'FULLTEXT',
    'POINT',
    'VECTOR',
    'UNIQUENESS',
    'EXISTENCE',
    'PROPERTY',
    'TYPE',
    'NODE',
    'RELATIONSHIP',
  ].map((word) => [word, word] as const),
]);

/** The hidden parameter in which SHOW and TERMINATE TRANSACTIONS get their rows, each as a list. */
export const TRANSACTION_ROWS = ' transactions';
// prettier-ignore
const TRANSACTION_COLUMNS = {
  SHOW: ['transactionId', 'nodeId', 'username', 'currentQuery', 'startTime', 'status', 'elapsedTime'],
  TERMINATE: ['transactionId', 'username', 'message'],
};

interface Listing {
  readonly procedure: Procedure;
  readonly argument?: Expression | undefined;
}

export class ShowParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: ExpressionParser,
    private readonly projections: ProjectionParser,
  ) {}

  /**
   * Show = ('SHOW' Listing | ('SHOW' | 'TERMINATE') 'TRANSACTIONS' Expression,*) Results
   *
   * It is short for a clause that gives the rows, a WITH and a RETURN.
   */
  *statement(): Task<Pick<Query, 'body' | 'command'>> {
    const { tokens } = this;
    const { start, tag: verb } = tokens.next();
    const kinds: string[] = [];
    while (verb === 'SHOW' && QUALIFIERS.has(tokens.peek().tag))
      kinds.push(QUALIFIERS.get(tokens.next().tag)!);
    const { tag } = tokens.peek();
    if (tag === 'TRANSACTION' || tag === 'TRANSACTIONS') return yield* this.command(verb, start);
    if (verb === 'TERMINATE') throw tokens.unexpected('TRANSACTION');
    const { procedure, argument } = yield* this.listing(kinds, start);
    const span = { start, end: tokens.end };
    const yields = procedure.outputs.map(({ name }) => ({
      output: { name, ...span },
      variable: { name, ...span },
    }));
    const { name } = procedure;
    const call = { kind: 'procedure', optional: false, name, yields, where: undefined } as const;
    const args = argument ? [argument] : [];
    return { body: yield* this.results([{ ...call, args }], procedure.outputs, span) };
  }

  /**
   * Listing = 'CURRENT' 'USER' | ('DEFAULT' | 'HOME') 'DATABASE' | 'DATABASES' (Name | Parameter)?
   *         | ('BUILT' 'IN' | 'USER' 'DEFINED')? Word ('EXECUTABLE' ('BY' 'CURRENT' 'USER')?)?
   */
  private *listing(kinds: string[], start: number): Task<Listing> {
    const { tokens } = this;
    if (tokens.acceptAll('CURRENT', 'USER')) return { procedure: CURRENT_USER };
    if (tokens.acceptAll('DEFAULT', 'DATABASE') || tokens.acceptAll('HOME', 'DATABASE'))
      return { procedure: DATABASES };
    if (tokens.acceptAll('BUILT', 'IN')) kinds.push('BUILT');
    else if (tokens.acceptAll('USER', 'DEFINED')) kinds.push('DEFINED');
    const { tag } = tokens.next();
    const procedure = LISTINGS.get(tag) ?? LISTINGS.get(`${tag}S`) ?? LISTINGS.get(`${tag}ES`);
    if (!procedure) throw tokens.unsupported(`SHOW ${tag}`.trim(), start);
    if (procedure === DATABASES) return { procedure, argument: yield* this.databaseName() };
    const span = { start, end: tokens.end };
    if (/^(FUNCTION|PROCEDURE)/.test(tag) && tokens.accept('EXECUTABLE')) {
      if (tokens.at('BY') && !tokens.acceptAll('BY', 'CURRENT', 'USER'))
        throw tokens.unsupported('EXECUTABLE BY another user');
      if (tag.startsWith('PROCEDURE')) return { procedure: EXECUTABLE_PROCEDURES };
    }
    return {
      procedure,
      argument: procedure.parameters[0] && { kind: 'literal', value: kinds, ...span },
    };
  }

  private *databaseName(): Task<Expression | undefined> {
    const { tokens } = this;
    if (tokens.peek().kind === 'parameter') return yield* this.expressions.expression();
    if (!tokens.atName() || ['YIELD', 'WHERE', 'RETURN'].includes(tokens.peek().tag))
      return undefined;
    const { start } = tokens;
    return { kind: 'literal', value: tokens.dottedName('a database'), start, end: tokens.end };
  }

  private *command(verb: string, start: number): Task<Pick<Query, 'body' | 'command'>> {
    const { tokens, expressions } = this;
    const span = { start, end: tokens.next().end };
    const terminates = verb === 'TERMINATE';
    const hasIds =
      terminates || tokens.at('[') || ['string', 'parameter'].includes(tokens.peek().kind);
    const ids = hasIds ? yield* tokens.commaSeparated(() => expressions.expression()) : [];

    const columns = TRANSACTION_COLUMNS[terminates ? 'TERMINATE' : 'SHOW'];
    const row = { name: TRANSACTION_ROWS, ...span };
    const items = columns.map((name, i) => {
      const operands: Expression[] = [
        { kind: 'variable', ...row },
        { kind: 'literal', value: i, ...span },
      ];
      const expression: Expression = { kind: 'operator', operator: '[]', operands, ...span };
      return { expression, alias: { name, ...span } };
    });
    const source: ClauseBody[] = [
      { kind: 'unwind', list: { kind: 'parameter', ...row }, variable: row },
      { kind: 'with', projection: { ...projectionOf([], span), items }, where: undefined },
    ];
    return {
      body: yield* this.results(
        source,
        columns.map((name) => ({ name })),
        span,
      ),
      command: { terminates, ids },
    };
  }

  /** Results = ('YIELD' Projection)? ('WHERE' Expression)? Return? */
  private *results(
    source: ClauseBody[],
    outputs: readonly Omit<ProcedureField, 'type'>[],
    span: Span,
  ): Task<Query['body']> {
    const { tokens, expressions, projections } = this;
    const all = projectionOf(
      outputs.map(({ name }) => name),
      span,
    );
    const hasYield = tokens.at('YIELD');
    const given = hasYield ? yield* projections.projection('YIELD') : all;
    const projection = given.star ? { ...given, star: false, items: all.items } : given;
    const where = yield* expressions.after('WHERE');
    const names = hasYield
      ? projection.items.map(
          ({ alias, expression }) => alias?.name ?? tokens.source.slice(expression),
        )
      : outputs.filter(({ isExtra }) => !isExtra).map(({ name }) => name);
    const result = tokens.at('RETURN')
      ? yield* projections.projection('RETURN')
      : projectionOf(names, span);
    const bodies: ClauseBody[] = [
      ...source,
      { kind: 'with', projection, where },
      { kind: 'return', projection: result },
    ];
    return {
      kind: 'union',
      branches: [bodies.map((body): Clause => ({ ...body, ...span }))],
      all: true,
    };
  }
}

export function projectionOf(names: readonly string[], span: Span): Projection {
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

/**
 * The syntax of Cypher. `lexer.ts` turns text into `Token`s, and a recursive-descent parser turns
 * those into a `Query`. Read `ast.ts` first, for the tree, and then this file, which parses
 * statements and clauses and calls the other parsers. They all share one `TokenCursor`.
 *
 * - The grammar rule stands above each method. In it, `X,+` and `X,*` are lists with commas.
 * - Parsing resolves no variable and reads no graph. Clauses and expressions carry their `Span` in
 *   the text, from which `Source` gives an error its line and caret.
 * - Keywords are not reserved: a word's position decides whether it is one.
 * - Nesting is limited here, so the later phases can recurse without overflowing the stack.
 */
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import { suggestion } from '../suggestion.js';
import type { Clause, ClauseBody, Mode, Pattern, Query, Union } from './ast.js';
import { CallParser } from './call-parser.js';
import { parseEnrichment, skipUse } from './database-parser.js';
import { ExpressionParser } from './expression-parser.js';
import { tokenize } from './lexer.js';
import { ProjectionParser } from './projection-parser.js';
import { parseSchemaCommand } from './schema-parser.js';
import { atSelector } from './selector-parser.js';
import { ShowParser } from './show-parser.js';
import type { Source } from './source.js';
import { TokenCursor } from './token-cursor.js';
import { UpdateParser } from './update-parser.js';

/** A subquery counts as this many levels of nesting, as it takes that much more of the stack. */
const SUBQUERY_NESTING = 8;

/** The clauses that get an error saying that they are not supported, keyed by their first word. */
const UNSUPPORTED_CLAUSES = new Map([
  ['START', 'START'],
  ...['ALTER', 'GRANT', 'DENY', 'REVOKE'].map((word) => [word, word] as const),
]);

// prettier-ignore
const CLAUSE_WORDS = [
  'MATCH', 'OPTIONAL', 'WHERE', 'UNWIND', 'WITH', 'RETURN', 'ORDER', 'LIMIT', 'CREATE', 'MERGE', 'SET',
  'REMOVE', 'DELETE', 'DETACH', 'FOREACH', 'CALL', 'UNION', 'INSERT', 'LOAD',
];

export function* parse(source: Source, pacer: Pacer): Task<Query> {
  if (source.text.length > QUERY_LIMITS.textLength.max) {
    throw source.locate(limitExceeded('textLength'), 0);
  }
  const tokens = new TokenCursor(yield* tokenize(source, pacer), source, pacer);
  return yield* new Parser(tokens).query();
}

class Parser {
  private readonly expressions: ExpressionParser;
  private readonly projections: ProjectionParser;
  private readonly updates: UpdateParser;
  private readonly calls: CallParser;

  constructor(private readonly tokens: TokenCursor) {
    this.expressions = new ExpressionParser(tokens, () => this.subquery());
    this.projections = new ProjectionParser(tokens, this.expressions);
    this.calls = new CallParser(tokens, this.expressions, () => this.subquery());
    this.updates = new UpdateParser(tokens, this.expressions);
  }

  /** Query = (Options | 'EXPLAIN' | 'PROFILE')* Use? (Enrichment | SchemaCommand | Show | Union) ';'? */
  *query(): Task<Query> {
    const { tokens } = this;
    let mode: Mode = 'run';
    let planner: Query['planner'] = 'cost';
    for (;;) {
      if (tokens.at('CYPHER')) planner = this.options();
      else if (mode === 'run' && tokens.accept('EXPLAIN')) mode = 'explain';
      else if (mode === 'run' && tokens.accept('PROFILE')) mode = 'profile';
      else break;
    }
    skipUse(tokens);
    const statement =
      tokens.at('SHOW') || tokens.at('TERMINATE')
        ? yield* new ShowParser(tokens, this.expressions, this.projections).statement()
        : {
            body:
              parseEnrichment(tokens) ??
              (yield* parseSchemaCommand(tokens, this.expressions)) ??
              (yield* this.union()),
          };
    const isClosed = tokens.accept(';');
    if (tokens.peek().kind === 'end') return { mode, planner, ...statement };
    throw isClosed ? tokens.error('Send one statement at a time.') : tokens.unexpected('the end');
  }

  /** Options = 'CYPHER' Number? (Name '=' Name)*. Those of Neo4j change no result, and are ignored. */
  private options(): Query['planner'] {
    const { tokens } = this;
    tokens.expect('CYPHER');
    if (['integer', 'float'].includes(tokens.peek().kind)) tokens.next();
    let planner: Query['planner'] = 'cost';
    while (tokens.atName() && tokens.at('=', 1) && tokens.atName(2)) {
      if (tokens.acceptAll('PLANNER', '=', 'LITERAL')) planner = 'literal';
      else tokens.index += 3;
    }
    return planner;
  }

  /** Union = Clause+ ('UNION' ('ALL' | 'DISTINCT')? Clause+)* */
  private *union(): Task<Union> {
    const { tokens } = this;
    const branches = [yield* this.clauses()];
    let all: boolean | undefined;
    while (tokens.at('UNION')) {
      const { start } = tokens.next();
      const isAll = !tokens.accept('DISTINCT') && tokens.accept('ALL');
      if (isAll !== (all ??= isAll))
        throw tokens.error('UNION and UNION ALL cannot be mixed.', start);
      branches.push(yield* this.clauses());
    }
    return { kind: 'union', branches, all: all ?? true };
  }

  private *clauses(): Task<Clause[]> {
    const { tokens } = this;
    const clauses: Clause[] = [];
    do {
      skipUse(tokens);
      const { start } = tokens;
      const body = yield* this.clause();
      clauses.push(Object.assign(body, { start, end: tokens.end }));
    } while (tokens.peek().kind !== 'end' && ![';', '}', ')', 'UNION'].includes(tokens.peek().tag));
    return clauses;
  }

  /** Subquery = '{' (Union | Pattern,+ ('WHERE' Expression)?) '}' */
  private *subquery(): Task<Union> {
    const { tokens } = this;
    tokens.expect('{');
    const { start } = tokens;
    let query: Union;
    const isPattern = tokens.at('(') || tokens.at('=', 1) || atSelector(tokens);
    if (isPattern || this.expressions.patterns.atShortest) {
      const match = yield* tokens.nested(SUBQUERY_NESTING, this.matchBody(false));
      query = { kind: 'union', branches: [[{ ...match, start, end: tokens.end }]], all: true };
    } else {
      query = yield* tokens.nested(SUBQUERY_NESTING, this.union());
    }
    tokens.expect('}');
    return query;
  }

  /**
   * Clause = 'OPTIONAL'? (Match | Call) | Unwind | LoadCsv | With | Window | Return | 'FINISH'
   *        | Create | Merge | Set | Remove | Delete | Foreach
   */
  private *clause(): Task<ClauseBody> {
    const { tokens, updates } = this;
    const optional = tokens.accept('OPTIONAL');
    if (tokens.accept('MATCH')) return yield* this.matchBody(optional);
    if (tokens.accept('CALL')) return yield* this.calls.call(optional);
    if (optional) throw tokens.unexpected('MATCH');
    switch (tokens.peek().tag) {
      case 'UNWIND':
        return yield* this.unwind();
      case 'LOAD':
        return yield* this.loadCsv();
      case 'WITH':
        return yield* this.with();
      case 'RETURN':
        return { kind: 'return', projection: yield* this.projections.projection('RETURN') };
      case 'ORDER':
      case 'SKIP':
      case 'OFFSET':
      case 'LIMIT':
        return { kind: 'with', projection: yield* this.projections.window(), where: undefined };
      case 'FINISH':
        tokens.next();
        return { kind: 'finish' };
      case 'CREATE':
      case 'INSERT':
        tokens.next();
        return { kind: 'create', patterns: yield* this.patterns() };
      case 'MERGE':
        return yield* updates.merge();
      case 'SET':
        return { kind: 'update', updates: yield* updates.set() };
      case 'REMOVE':
        return yield* updates.remove();
      case 'DELETE':
      case 'DETACH':
      case 'NODETACH':
        return yield* updates.delete();
      case 'FOREACH':
        return yield* this.foreach();
      default:
        throw this.notAClause();
    }
  }

  private notAClause(): Error {
    const { tokens } = this;
    const { tag } = tokens.peek();
    const feature = UNSUPPORTED_CLAUSES.get(tag);
    if (feature) return tokens.unsupported(feature);
    const hint = CLAUSE_WORDS.includes(tag) ? '' : suggestion(tag, CLAUSE_WORDS);
    return tokens.unexpected('a clause such as MATCH, CREATE or RETURN', hint);
  }

  /** Match = 'MATCH' Pattern,+ Hint* ('WHERE' Expression)? */
  private *matchBody(optional: boolean): Task<ClauseBody> {
    const patterns = yield* this.patterns();
    while (this.tokens.accept('USING')) this.skipHint();
    return { kind: 'match', optional, patterns, where: yield* this.expressions.after('WHERE') };
  }

  /** Hint = 'USING' ('JOIN' 'ON' Name,+ | Word+ Name ':' Name ('(' Name,+ ')')?). It changes no result. */
  private skipHint(): void {
    const { tokens } = this;
    if (tokens.acceptAll('JOIN', 'ON')) {
      do tokens.name('a variable');
      while (tokens.accept(','));
      return;
    }
    while (!tokens.accept(':')) tokens.name('a hint');
    tokens.name('a label');
    if (tokens.at('(')) tokens.index += tokens.peek().reach + 1;
  }

  /** Unwind = 'UNWIND' Expression 'AS' Name */
  private *unwind(): Task<ClauseBody> {
    this.tokens.expect('UNWIND');
    const list = yield* this.expressions.expression();
    this.tokens.expect('AS');
    return { kind: 'unwind', list, variable: this.tokens.name('a variable') };
  }

  /** With = 'WITH' Projection ('WHERE' Expression)? */
  private *with(): Task<ClauseBody> {
    const projection = yield* this.projections.projection('WITH');
    return { kind: 'with', projection, where: yield* this.expressions.after('WHERE') };
  }

  /** Foreach = 'FOREACH' '(' Source '|' Clause+ ')' */
  private *foreach(): Task<ClauseBody> {
    const { tokens } = this;
    tokens.expect('FOREACH');
    tokens.expect('(');
    const { variable, list } = yield* this.expressions.collections.source();
    tokens.expect('|');
    const clauses = yield* tokens.nested(2 * SUBQUERY_NESTING, this.clauses());
    tokens.expect(')');
    return { kind: 'foreach', variable, list, clauses };
  }

  /** LoadCsv = 'LOAD' 'CSV' ('WITH' 'HEADERS')? 'FROM' Expression 'AS' Name ('FIELDTERMINATOR' String)? */
  private *loadCsv(): Task<ClauseBody> {
    const { tokens } = this;
    for (const word of ['LOAD', 'CSV']) tokens.expect(word);
    const withHeaders = tokens.acceptAll('WITH', 'HEADERS');
    tokens.expect('FROM');
    const location = yield* this.expressions.expression();
    tokens.expect('AS');
    const variable = tokens.name('a variable');
    const given = tokens.accept('FIELDTERMINATOR') ? tokens.next() : undefined;
    if (given && (given.kind !== 'string' || !/^[^"\r\n]$/.test(given.text)))
      throw tokens.error(
        'FIELDTERMINATOR takes one character, and no quote or line break.',
        given.start,
      );
    return { kind: 'loadCsv', withHeaders, location, variable, delimiter: given?.text ?? ',' };
  }

  private patterns(): Task<Pattern[]> {
    return this.tokens.commaSeparated(() => this.expressions.patterns.pattern());
  }
}

import type { Pacer } from '../../base/pacer.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import type { Task } from '../task.js';
import type {
  Clause,
  ClauseBody,
  Expression,
  Pattern,
  Projection,
  ProjectionItem,
  Query,
  SortItem,
  Update,
} from './ast.js';
import { ExpressionParser } from './expression-parser.js';
import { tokenize } from './lexer.js';
import type { Source } from './source.js';
import { TokenCursor } from './token-cursor.js';

/** Clauses that are refused by name, by their first word. */
const UNSUPPORTED_CLAUSES = new Map([
  ['CALL', 'CALL, of a procedure or a subquery,'],
  ['UNION', 'UNION'],
  ['FOREACH', 'FOREACH'],
  ['LOAD', 'LOAD CSV'],
  ['USE', 'USE'],
  ['USING', 'A planner hint (USING)'],
  ['DROP', 'The schema command DROP'],
  ['SHOW', 'The schema command SHOW'],
]);

export function* parse(source: Source, pacer: Pacer): Task<Query> {
  if (source.text.length > QUERY_LIMITS.textLength.max) {
    throw source.locate(limitExceeded('textLength'), 0);
  }
  const tokens = new TokenCursor(yield* tokenize(source, pacer), source, pacer);
  return yield* new Parser(tokens).query();
}

class Parser {
  private readonly expressions: ExpressionParser;

  constructor(private readonly tokens: TokenCursor) {
    this.expressions = new ExpressionParser(tokens);
  }

  /** Query = ('EXPLAIN' | 'PROFILE')? Clause+ ';'? */
  *query(): Task<Query> {
    const { tokens } = this;
    const mode = tokens.accept('EXPLAIN')
      ? 'explain'
      : tokens.accept('PROFILE')
        ? 'profile'
        : 'run';
    const clauses: Clause[] = [];
    do {
      const { start } = tokens;
      const body = yield* this.clause();
      clauses.push(Object.assign(body, { start, end: tokens.end }));
    } while (!tokens.accept(';') && tokens.peek().kind !== 'end');
    if (tokens.peek().kind !== 'end') throw tokens.error('Send one statement at a time.');
    return { mode, clauses };
  }

  /** Clause = Match | Unwind | With | Return | Create | Merge | Set | Remove | Delete */
  private *clause(): Task<ClauseBody> {
    const { tokens } = this;
    switch (tokens.peek().tag) {
      case 'MATCH':
      case 'OPTIONAL':
        return yield* this.match();
      case 'UNWIND':
        return yield* this.unwind();
      case 'WITH':
        return yield* this.with();
      case 'RETURN':
        return { kind: 'return', projection: yield* this.projection('RETURN') };
      case 'CREATE':
        return yield* this.create();
      case 'MERGE':
        return yield* this.merge();
      case 'SET':
        return { kind: 'update', updates: yield* this.set() };
      case 'REMOVE':
        return yield* this.remove();
      case 'DELETE':
      case 'DETACH':
        return yield* this.delete();
      default: {
        const feature = UNSUPPORTED_CLAUSES.get(tokens.peek().tag);
        if (feature) throw tokens.unsupported(feature);
        throw tokens.unexpected('a clause such as MATCH, CREATE or RETURN');
      }
    }
  }

  /** Match = 'OPTIONAL'? 'MATCH' Pattern,+ ('WHERE' Expression)? */
  private *match(): Task<ClauseBody> {
    const optional = this.tokens.accept('OPTIONAL');
    this.tokens.expect('MATCH');
    const patterns = yield* this.patterns();
    return { kind: 'match', optional, patterns, where: yield* this.expressions.after('WHERE') };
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
    const projection = yield* this.projection('WITH');
    return { kind: 'with', projection, where: yield* this.expressions.after('WHERE') };
  }

  /** Create = 'CREATE' Pattern,+ */
  private *create(): Task<ClauseBody> {
    const { tokens } = this;
    const { start } = tokens;
    tokens.expect('CREATE');
    // The word may follow a kind, as in CREATE TEXT INDEX. CREATE index = (a) names a path.
    const command = ['INDEX', 'CONSTRAINT'].find((word) => tokens.at(word) || tokens.at(word, 1));
    if (command && tokens.atName() && !tokens.at('=', 1)) {
      throw tokens.unsupported(`The schema command CREATE ${command}`, start);
    }
    return { kind: 'create', patterns: yield* this.patterns() };
  }

  /** Merge = 'MERGE' Pattern ('ON' ('CREATE' | 'MATCH') Set)* */
  private *merge(): Task<ClauseBody> {
    const { tokens } = this;
    tokens.expect('MERGE');
    const pattern = yield* this.expressions.patterns.pattern();
    const onCreate: Update[] = [];
    const onMatch: Update[] = [];
    while (tokens.accept('ON')) {
      if (!tokens.at('CREATE') && !tokens.at('MATCH')) throw tokens.unexpected('CREATE or MATCH');
      const updates = tokens.next().tag === 'CREATE' ? onCreate : onMatch;
      for (const update of yield* this.set()) updates.push(update);
    }
    return { kind: 'merge', pattern, onCreate, onMatch };
  }

  /** Set = 'SET' SetItem,+ */
  private set(): Task<Update[]> {
    this.tokens.expect('SET');
    return this.tokens.commaSeparated(() => this.setItem());
  }

  /** SetItem = Target '.' Name '=' Expression | Name ('=' | '+=') Expression | Name Labels */
  private *setItem(): Task<Update> {
    const { tokens, expressions } = this;
    const target = yield* expressions.target();
    if (target.kind === 'hasLabels') {
      return { kind: 'labels', target: target.subject, add: true, labels: target.labels };
    }
    if (target.kind === 'property') {
      tokens.expect('=');
      const value = yield* expressions.expression();
      return { kind: 'property', target: target.subject, key: target.key, value };
    }
    if (target.kind !== 'variable') {
      throw tokens.error('SET takes a property, a variable or labels.', target.start);
    }
    const replace = !tokens.accept('+=');
    if (replace) tokens.expect('=');
    return { kind: 'properties', target, replace, value: yield* expressions.expression() };
  }

  /** Remove = 'REMOVE' (Target '.' Name | Name Labels),+ */
  private *remove(): Task<ClauseBody> {
    this.tokens.expect('REMOVE');
    const targets = yield* this.tokens.commaSeparated(() => this.expressions.target());
    const updates = targets.map((target): Update => {
      const { kind, start, end } = target;
      if (kind === 'hasLabels') {
        return { kind: 'labels', target: target.subject, add: false, labels: target.labels };
      }
      if (kind !== 'property') throw this.tokens.error('REMOVE takes a property or labels.', start);
      const value: Expression = { kind: 'literal', value: null, start, end };
      return { kind, target: target.subject, key: target.key, value };
    });
    return { kind: 'update', updates };
  }

  /** Delete = 'DETACH'? 'DELETE' Expression,+ */
  private *delete(): Task<ClauseBody> {
    const detach = this.tokens.accept('DETACH');
    this.tokens.expect('DELETE');
    const targets = yield* this.tokens.commaSeparated(() => this.expressions.expression());
    return { kind: 'delete', detach, targets };
  }

  /**
   * Projection = 'DISTINCT'? ('*' (',' Item)* | Item,+)
   *              ('ORDER' 'BY' SortItem,+)? ('SKIP' Expression)? ('LIMIT' Expression)?
   */
  private *projection(keyword: string): Task<Projection> {
    const { tokens } = this;
    const { start } = tokens;
    tokens.expect(keyword);
    const distinct = tokens.accept('DISTINCT');
    const star = tokens.accept('*');
    const hasItems = !star || tokens.accept(',');
    const items = hasItems ? yield* tokens.commaSeparated(() => this.item()) : [];
    const sorted = tokens.accept('ORDER');
    if (sorted) tokens.expect('BY');
    const orderBy = sorted ? yield* tokens.commaSeparated(() => this.sortItem()) : [];
    const skip = yield* this.expressions.after('SKIP');
    const limit = yield* this.expressions.after('LIMIT');
    return { distinct, star, items, orderBy, skip, limit, start, end: tokens.end };
  }

  /** Item = Expression ('AS' Name)? */
  private *item(): Task<ProjectionItem> {
    const expression = yield* this.expressions.expression();
    return { expression, alias: this.tokens.accept('AS') ? this.tokens.name('a name') : undefined };
  }

  /** SortItem = Expression ('ASC' | 'ASCENDING' | 'DESC' | 'DESCENDING')? */
  private *sortItem(): Task<SortItem> {
    const expression = yield* this.expressions.expression();
    const words = ['ASC', 'ASCENDING', 'DESC', 'DESCENDING'];
    const direction = words.find((word) => this.tokens.accept(word));
    return { expression, descending: direction?.startsWith('DESC') ?? false };
  }

  private patterns(): Task<Pattern[]> {
    return this.tokens.commaSeparated(() => this.expressions.patterns.pattern());
  }
}

import type { Projection, ProjectionItem, SortItem } from './ast.js';
import type { Task } from '../../base/task.js';
import type { ExpressionParser } from './expression-parser.js';
import type { TokenCursor } from './token-cursor.js';

/** Parses what follows WITH, RETURN, and the YIELD of SHOW. */
export class ProjectionParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: ExpressionParser,
  ) {}

  /** Projection = 'DISTINCT'? ('*' (',' Item)* | Item,+) Window */
  *projection(keyword: string): Task<Projection> {
    const { tokens } = this;
    const { start } = tokens;
    tokens.expect(keyword);
    const distinct = tokens.accept('DISTINCT');
    const star = tokens.accept('*');
    const hasItems = !star || tokens.accept(',');
    const items = hasItems ? yield* tokens.commaSeparated(() => this.item()) : [];
    return { ...(yield* this.window()), distinct, star, items, start };
  }

  /**
   * Window = ('ORDER' 'BY' SortItem,+)? (('SKIP' | 'OFFSET') Expression)? ('LIMIT' Expression)?
   *
   * As a clause of its own, it is short for one after `WITH *`.
   */
  *window(): Task<Projection> {
    const { tokens } = this;
    const { start } = tokens;
    const sorted = tokens.accept('ORDER');
    if (sorted) tokens.expect('BY');
    const orderBy = sorted ? yield* tokens.commaSeparated(() => this.sortItem()) : [];
    const skip = yield* this.expressions.after(tokens.at('OFFSET') ? 'OFFSET' : 'SKIP');
    const limit = yield* this.expressions.after('LIMIT');
    return { distinct: false, star: true, items: [], orderBy, skip, limit, start, end: tokens.end };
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
}

import { labelsToWrite } from './ast.js';
import type { Task } from '../../base/task.js';
import type { ClauseBody, Expression, ExpressionOf, Update } from './ast.js';
import type { ExpressionParser } from './expression-parser.js';
import type { TokenCursor } from './token-cursor.js';

/** MERGE, SET, REMOVE and DELETE. */
export class UpdateParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: ExpressionParser,
  ) {}

  /** Merge = 'MERGE' Pattern ('ON' ('CREATE' | 'MATCH') Set)* */
  *merge(): Task<ClauseBody> {
    const { tokens } = this;
    tokens.expect('MERGE');
    const pattern = yield* this.expressions.patterns.pattern();
    const onCreate: Update[][] = [];
    const onMatch: Update[][] = [];
    while (tokens.accept('ON')) {
      if (!tokens.at('CREATE') && !tokens.at('MATCH')) throw tokens.unexpected('CREATE or MATCH');
      const clauses = tokens.next().tag === 'CREATE' ? onCreate : onMatch;
      clauses.push(yield* this.set());
    }
    return { kind: 'merge', pattern, onCreate, onMatch };
  }

  /** Set = 'SET' SetItem,+ */
  set(): Task<Update[]> {
    this.tokens.expect('SET');
    return this.tokens.commaSeparated(() => this.setItem());
  }

  /** SetItem = Place '=' Expression | Name ('=' | '+=') Expression | Name Labels */
  private *setItem(): Task<Update> {
    const { tokens, expressions } = this;
    const target = yield* this.target();
    if (target.kind === 'hasLabels') return this.labelUpdate(target, true);
    const replace = target.kind !== 'variable' || !tokens.accept('+=');
    if (replace) tokens.expect('=');
    const value = yield* expressions.expression();
    if (target.kind === 'variable') return { kind: 'properties', target, replace, value };
    return this.placeUpdate(target, value, 'SET takes a property, a variable or labels.');
  }

  /** Remove = 'REMOVE' (Place | Name Labels),+ */
  *remove(): Task<ClauseBody> {
    this.tokens.expect('REMOVE');
    const targets = yield* this.tokens.commaSeparated(() => this.target());
    const updates = targets.map((target) => {
      if (target.kind === 'hasLabels') return this.labelUpdate(target, false);
      const value: Expression = {
        kind: 'literal',
        value: null,
        start: target.start,
        end: target.end,
      };
      return this.placeUpdate(target, value, 'REMOVE takes a property or labels.');
    });
    return { kind: 'update', updates };
  }

  /** Takes `n IS Label` too, which as an expression binds less tightly than a target. */
  private *target(): Task<Expression> {
    const { tokens, expressions } = this;
    const subject = yield* expressions.target();
    const test = tokens.at('IS') ? yield* expressions.labels.labels('a label') : undefined;
    return test
      ? { kind: 'hasLabels', subject, test, start: subject.start, end: tokens.end }
      : subject;
  }

  /** Place = Target '.' Name | Target '[' Expression ']' */
  private placeUpdate(place: Expression, value: Expression, otherwise: string): Update {
    if (place.kind === 'property')
      return { kind: 'property', target: place.subject, key: place.key, value };
    if (place.kind !== 'operator' || place.operator !== '[]')
      throw this.tokens.error(otherwise, place.start);
    return { kind: 'entry', target: place.operands[0]!, key: place.operands[1]!, value };
  }

  private labelUpdate({ subject, test, start }: ExpressionOf<'hasLabels'>, add: boolean): Update {
    const labels = labelsToWrite(test);
    if (!labels) throw this.tokens.error('Only plain labels can be set or removed.', start);
    return { kind: 'labels', target: subject, add, labels };
  }

  /** Delete = ('DETACH' | 'NODETACH')? 'DELETE' Expression,+ */
  *delete(): Task<ClauseBody> {
    const detach = !this.tokens.accept('NODETACH') && this.tokens.accept('DETACH');
    this.tokens.expect('DELETE');
    const targets = yield* this.tokens.commaSeparated(() => this.expressions.expression());
    return { kind: 'delete', detach, targets };
  }
}

import type {
  Chain,
  EdgePattern,
  ElementPattern,
  Expression,
  Hops,
  Name,
  Pattern,
  Shortest,
} from './ast.js';
import type { Task } from '../../base/task.js';
import type { LabelParser } from './label-parser.js';
import { parseSelector } from './selector-parser.js';
import type { TokenCursor } from './token-cursor.js';

type Detail = Omit<EdgePattern, 'direction' | 'start' | 'end'>;

const NO_DETAIL: Detail = {
  variable: undefined,
  labels: undefined,
  hops: undefined,
  properties: undefined,
  where: undefined,
};

const SHORTEST = new Map<string, Shortest>([
  ['SHORTESTPATH', 'one'],
  ['ALLSHORTESTPATHS', 'all'],
]);

/** An expression inside a pattern counts as this many levels of nesting. */
const PATTERN_NESTING = 4;

const NESTED_QUANTIFIER = 'A quantified pattern cannot hold anything of variable length.';
const UNQUANTIFIED_BRACKETS = 'A part of a pattern in parentheses needs a quantifier, such as +.';
const NODE_MISSING = 'A node must stand between a relationship and a quantified pattern.';

interface Expressions {
  readonly labels: LabelParser;
  atom(): Task<Expression>;
  after(keyword: string): Task<Expression | undefined>;
}

export class PatternParser {
  constructor(
    private readonly tokens: TokenCursor,
    private readonly expressions: Expressions,
  ) {}

  get atShortest(): boolean {
    return SHORTEST.has(this.tokens.peek().tag) && this.tokens.at('(', 1);
  }

  /** Tells a pattern with a relationship from an expression in parentheses, by looking ahead. */
  startsAt(ahead: number): boolean {
    const { tokens } = this;
    if (!tokens.at('(', ahead)) return false;
    const inside = ahead + (tokens.atName(ahead + 1) ? 2 : 1);
    const { kind, tag } = tokens.peek(inside);
    if (
      kind !== 'parameter' &&
      ![')', ':', '{', 'WHERE', 'IS'].includes(tag) &&
      !tokens.at('IS', ahead + 1)
    )
      return false;
    let at = ahead + tokens.peek(ahead).reach + 1;
    if (tokens.at('<', at)) at++;
    if (!tokens.at('-', at++)) return false;
    if (tokens.at('[', at)) at += tokens.peek(at).reach + 1;
    return tokens.at('-', at) && ['>', '(', '{'].includes(tokens.peek(at + 1).tag);
  }

  /**
   * Pattern = (Name '=')? (Selector? (Chain | '(' (Name '=')? Chain ('WHERE' Expression)? ')')
   *                       | ('shortestPath' | 'allShortestPaths') '(' Chain ')')
   */
  *pattern(): Task<Pattern> {
    const { tokens } = this;
    const { start } = tokens;
    let variable = this.pathVariable();
    const shortest = SHORTEST.get(tokens.peek().tag);
    if (shortest) tokens.next();
    const selector = shortest ? undefined : parseSelector(tokens);
    // Neo4j's query builder puts the variable after the selector.
    if (!shortest) variable ??= this.pathVariable();
    const isParenthesised = !shortest && this.atBrackets() && !this.atGroup();
    if (shortest ?? isParenthesised) tokens.expect('(');
    const inner = isParenthesised ? this.pathVariable() : undefined;
    const { nodes, edges } = yield* this.chain(true);
    const parenthesised = isParenthesised
      ? { variable: inner, where: yield* this.where() }
      : undefined;
    if (shortest ?? isParenthesised) tokens.expect(')');
    const common = { variable, shortest, parenthesised, nodes, edges, start, end: tokens.end };
    // A lone node has one match at most, so there is nothing to select.
    return { ...common, selector: edges.length > 0 ? selector : undefined };
  }

  private pathVariable(): Name | undefined {
    const { tokens } = this;
    const variable = tokens.at('=', 1) ? tokens.name('a pattern') : undefined;
    if (variable) tokens.expect('=');
    return variable;
  }

  /** Whether a parenthesis comes next that holds a pattern, and not a node. */
  private atBrackets(): boolean {
    const { tokens } = this;
    return tokens.at('(') && (tokens.at('(', 1) || (tokens.atName(1) && tokens.at('=', 2)));
  }

  private atGroup(): boolean {
    const { tokens } = this;
    return this.atBrackets() && ['+', '*', '{'].includes(tokens.peek(tokens.peek().reach + 1).tag);
  }

  /** Chain = Node? ((Edge Node) | (Group Node?))*, with a Node or a Group first and before an Edge */
  private *chain(mayRepeat: boolean): Task<Chain> {
    const { tokens } = this;
    const nodes = [this.atGroup() ? this.impliedNode() : yield* this.node()];
    const edges: EdgePattern[] = [];
    for (;;) {
      const isGroup = this.atGroup();
      if (!isGroup && !tokens.at('-') && !(tokens.at('<') && tokens.at('-', 1))) break;
      const edge = yield* isGroup ? this.group(mayRepeat) : this.edge();
      if (edge.hops && !mayRepeat) throw tokens.error(NESTED_QUANTIFIER, edge.start);
      edges.push(edge);
      const hasNode = !isGroup || (tokens.at('(') && !this.atGroup());
      nodes.push(hasNode ? yield* this.node() : this.impliedNode());
      if (tokens.pacer.due()) yield;
    }
    if (this.atBrackets()) throw tokens.error(UNQUANTIFIED_BRACKETS);
    return { nodes, edges };
  }

  /** Group = '(' Chain ('WHERE' Expression)? ')' Quantifier */
  private *group(mayRepeat: boolean): Task<EdgePattern> {
    const { tokens } = this;
    const { start } = tokens;
    if (!mayRepeat) throw tokens.error(NESTED_QUANTIFIER);
    tokens.expect('(');
    if (this.pathVariable()) throw tokens.error('A quantified pattern cannot be named.', start);
    const group = { ...(yield* this.chain(false)), where: yield* this.where() };
    tokens.expect(')');
    const hops = this.quantifier()!;
    if (group.edges.length === 0)
      throw tokens.error('A quantified pattern needs a relationship.', start);
    if (hops.max < Math.max(hops.min, 1))
      throw tokens.error(
        'A quantifier needs an upper bound of at least 1 and its lower bound.',
        start,
      );
    return { ...NO_DETAIL, hops, group, direction: 'both', start, end: tokens.end };
  }

  /** Node = '(' Detail ')' */
  private *node(): Task<ElementPattern> {
    const { tokens } = this;
    const { start } = tokens;
    if (this.atBrackets())
      throw tokens.error(this.atGroup() ? NODE_MISSING : UNQUANTIFIED_BRACKETS);
    tokens.expect('(');
    const { variable, labels, properties, where } = yield* this.detail(false);
    tokens.expect(')');
    return { variable, labels, properties, where, start, end: tokens.end };
  }

  /** The node at an end of a quantified pattern, where none is written. */
  private impliedNode(): ElementPattern {
    const { start } = this.tokens;
    const { variable, labels, properties, where } = NO_DETAIL;
    return { variable, labels, properties, where, start, end: start };
  }

  private *where(): Task<Expression | undefined> {
    const { tokens } = this;
    if (!tokens.at('WHERE')) return undefined;
    return yield* tokens.nested(PATTERN_NESTING, this.expressions.after('WHERE'));
  }

  /** Edge = '<'? '-' ('[' Detail ']')? '-' '>'? Quantifier? */
  private *edge(): Task<EdgePattern> {
    const { tokens } = this;
    const { start } = tokens;
    const left = tokens.accept('<');
    tokens.expect('-');
    let detail = NO_DETAIL;
    if (tokens.accept('[')) {
      detail = yield* this.detail(true);
      tokens.expect(']');
    }
    tokens.expect('-');
    const right = tokens.accept('>');
    const direction = left === right ? 'both' : right ? 'out' : 'in';
    const hops = detail.hops ?? this.quantifier();
    return { ...detail, hops, direction, start, end: tokens.end };
  }

  /** Detail = Name? Labels Hops? (Map | Parameter)? ('WHERE' Expression)?, with Hops on edges only */
  private *detail(isEdge: boolean): Task<Detail> {
    const { tokens, expressions } = this;
    const variable = this.atVariable() ? tokens.name('a variable') : undefined;
    const labels = yield* expressions.labels.labels(isEdge ? 'a relationship type' : 'a label');
    const hops = isEdge && tokens.accept('*') ? this.hops() : undefined;
    const hasMap = tokens.at('{') || tokens.peek().kind === 'parameter';
    const properties = hasMap
      ? yield* tokens.nested(PATTERN_NESTING, expressions.atom())
      : undefined;
    return { variable, labels, hops, properties, where: yield* this.where() };
  }

  /** WHERE and IS are keywords here only if what follows could not follow a variable. */
  private atVariable(): boolean {
    const { tokens } = this;
    if (!tokens.at('IS') && !tokens.at('WHERE')) return tokens.atName();
    if (tokens.at('WHERE') && tokens.atName(1)) return false;
    const { kind, tag } = tokens.peek(1);
    // `$all(` and `$any(` begin with what looks like a parameter.
    if (kind === 'parameter') return [')', ']', 'WHERE'].includes(tokens.peek(2).tag);
    return [')', ']', ':', '{', '*', 'IS', 'WHERE'].includes(tag);
  }

  /** Hops = '*' Integer? ('..' Integer?)? */
  private hops(): Hops {
    const min = this.hopCount();
    const max = this.tokens.accept('..') ? this.hopCount() : min;
    return { min: min ?? 1, max: max ?? Infinity };
  }

  /** Quantifier = '+' | '*' | '{' Integer? (',' Integer?)? '}' */
  private quantifier(): Hops | undefined {
    const { tokens } = this;
    if (tokens.accept('+')) return { min: 1, max: Infinity };
    if (tokens.accept('*')) return { min: 0, max: Infinity };
    if (!tokens.accept('{')) return undefined;
    const min = this.hopCount();
    const max = tokens.accept(',') ? this.hopCount() : min;
    tokens.expect('}');
    return { min: min ?? 0, max: max ?? Infinity };
  }

  private hopCount(): number | undefined {
    const { tokens } = this;
    if (tokens.peek().kind === 'parameter')
      throw tokens.unsupported('A parameter as a path length');
    return tokens.peek().kind === 'integer' ? Number(tokens.next().text) : undefined;
  }
}

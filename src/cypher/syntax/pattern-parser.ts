import type { EdgePattern, ElementPattern, Expression, Hops, Pattern, Shortest } from './ast.js';
import type { Task } from '../../base/task.js';
import { parseLabels } from './label-parser.js';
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

interface Expressions {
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
    if (kind !== 'parameter' && ![')', ':', '{', 'WHERE'].includes(tag)) return false;
    let at = ahead + tokens.peek(ahead).reach + 1;
    if (tokens.at('<', at)) at++;
    if (!tokens.at('-', at++)) return false;
    if (tokens.at('[', at)) at += tokens.peek(at).reach + 1;
    return tokens.at('-', at) && ['>', '(', '{'].includes(tokens.peek(at + 1).tag);
  }

  /** Pattern = (Name '=')? (Chain | ('shortestPath' | 'allShortestPaths') '(' Chain ')') */
  *pattern(): Task<Pattern> {
    const { tokens } = this;
    const { start } = tokens;
    const variable = tokens.at('=', 1) ? tokens.name('a pattern') : undefined;
    if (variable) tokens.expect('=');
    if (['ANY', 'ALL', 'SHORTEST'].includes(tokens.peek().tag)) {
      throw tokens.unsupported('A path selector such as SHORTEST, unlike shortestPath(),');
    }
    const shortest = SHORTEST.get(tokens.peek().tag);
    if (shortest) {
      tokens.next();
      tokens.expect('(');
    }
    const { nodes, edges } = yield* this.chain();
    if (shortest) tokens.expect(')');
    return { variable, shortest, nodes, edges, start, end: tokens.end };
  }

  /** Chain = Node (Edge Node)* */
  private *chain(): Task<Pick<Pattern, 'nodes' | 'edges'>> {
    const { tokens } = this;
    const nodes = [yield* this.node()];
    const edges: EdgePattern[] = [];
    while (tokens.at('-') || (tokens.at('<') && tokens.at('-', 1))) {
      edges.push(yield* this.edge());
      nodes.push(yield* this.node());
      if (tokens.pacer.due()) yield;
    }
    this.refuseGroup();
    return { nodes, edges };
  }

  /** Node = '(' Detail ')' */
  private *node(): Task<ElementPattern> {
    const { tokens } = this;
    const { start } = tokens;
    this.refuseGroup();
    tokens.expect('(');
    const { variable, labels, properties, where } = yield* this.detail(false);
    tokens.expect(')');
    return { variable, labels, properties, where, start, end: tokens.end };
  }

  private refuseGroup(): void {
    const { tokens } = this;
    if (tokens.at('(') && tokens.at('(', 1))
      throw tokens.unsupported('A parenthesised or quantified path pattern');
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
    const isNamed = tokens.atName() && !(tokens.at('WHERE') && tokens.atName(1));
    const variable = isNamed ? tokens.name('a variable') : undefined;
    if (tokens.at('IS')) throw tokens.unsupported('IS before a label, unlike ":",');
    const labels = yield* parseLabels(tokens, isEdge ? 'a relationship type' : 'a label');
    const hops = isEdge && tokens.accept('*') ? this.hops() : undefined;
    const hasMap = tokens.at('{') || tokens.peek().kind === 'parameter';
    const properties = hasMap
      ? yield* tokens.nested(PATTERN_NESTING, expressions.atom())
      : undefined;
    const where = tokens.at('WHERE')
      ? yield* tokens.nested(PATTERN_NESTING, expressions.after('WHERE'))
      : undefined;
    return { variable, labels, hops, properties, where };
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

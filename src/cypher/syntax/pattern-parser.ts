import { LIMITS } from '../../base/limits.js';
import type { Task } from '../task.js';
import type { EdgePattern, Expression, Hops, Name, NodePattern, Pattern } from './ast.js';
import type { TokenCursor } from './token-cursor.js';

type EdgeDetail = Pick<EdgePattern, 'variable' | 'types' | 'hops' | 'properties'>;

const NO_DETAIL: EdgeDetail = {
  variable: undefined,
  types: [],
  hops: undefined,
  properties: undefined,
};

export class PatternParser {
  constructor(
    private readonly tokens: TokenCursor,
    /** Parses the map or parameter that comes next. */
    private readonly atom: () => Task<Expression>,
  ) {}

  /** Tells a pattern with a relationship from an expression in parentheses, by looking ahead. */
  startsAt(ahead: number): boolean {
    const { tokens } = this;
    if (!tokens.at('(', ahead)) return false;
    let at = ahead + 1;
    if (tokens.atName(at)) at++;
    while (tokens.at(':', at) && tokens.atName(at + 1)) at += 2;
    if (tokens.at('{', at) || tokens.peek(at).kind === 'parameter') at += tokens.peek(at).reach + 1;
    if (!tokens.at(')', at++)) return false;
    if (tokens.at('<', at)) at++;
    if (!tokens.at('-', at++)) return false;
    if (tokens.at('[', at)) at += tokens.peek(at).reach + 1;
    return tokens.at('-', at) && (tokens.at('>', at + 1) || tokens.at('(', at + 1));
  }

  /** Pattern = (Name '=')? Node (Edge Node)* */
  *pattern(): Task<Pattern> {
    const { tokens } = this;
    const { start } = tokens;
    const variable = tokens.at('=', 1) ? tokens.name('a pattern') : undefined;
    if (variable) tokens.expect('=');
    if (tokens.at('SHORTESTPATH') || tokens.at('ALLSHORTESTPATHS')) {
      throw tokens.unsupported(`${tokens.peek().text}()`);
    }
    const nodes = [yield* this.node()];
    const edges: EdgePattern[] = [];
    while (tokens.at('-') || (tokens.at('<') && tokens.at('-', 1))) {
      edges.push(yield* this.edge());
      nodes.push(yield* this.node());
      if (tokens.pacer.due()) yield;
    }
    return { variable, nodes, edges, start, end: tokens.end };
  }

  /** Labels = (':' Name)* */
  labels(): string[] {
    const labels: string[] = [];
    while (this.tokens.accept(':')) labels.push(this.schemaName('a label'));
    return labels.length > 1 ? [...new Set(labels)] : labels;
  }

  /** Node = '(' Name? Labels Properties? ')' */
  private *node(): Task<NodePattern> {
    const { tokens } = this;
    const { start } = tokens;
    tokens.expect('(');
    const variable = this.variable();
    const labels = this.labels();
    if (tokens.at('|') || tokens.at('&')) throw tokens.unsupported('A label expression');
    const properties = yield* this.properties();
    tokens.expect(')');
    return { variable, labels, properties, start, end: tokens.end };
  }

  /** Edge = '<'? '-' ('[' EdgeDetail ']')? '-' '>'? */
  private *edge(): Task<EdgePattern> {
    const { tokens } = this;
    const { start } = tokens;
    const left = tokens.accept('<');
    tokens.expect('-');
    const detail = tokens.accept('[') ? yield* this.edgeDetail() : NO_DETAIL;
    tokens.expect('-');
    const right = tokens.accept('>');
    const direction = left === right ? 'both' : right ? 'out' : 'in';
    return { direction, start, end: tokens.end, ...detail };
  }

  /** EdgeDetail = Name? (':' Name ('|' ':'? Name)*)? Hops? Properties? */
  private *edgeDetail(): Task<EdgeDetail> {
    const { tokens } = this;
    const variable = this.variable();
    const types = new Set<string>();
    if (tokens.accept(':')) types.add(this.schemaName('a relationship type'));
    while (types.size > 0 && tokens.accept('|')) {
      tokens.accept(':');
      types.add(this.schemaName('a relationship type'));
    }
    const hops = tokens.accept('*') ? this.hops() : undefined;
    const properties = yield* this.properties();
    tokens.expect(']');
    return { variable, types: [...types], hops, properties };
  }

  /** Hops = '*' Integer? ('..' Integer?)? */
  private hops(): Hops {
    const min = this.hopCount();
    const max = this.tokens.accept('..') ? this.hopCount() : min;
    return { min: min ?? 1, max: max ?? Infinity };
  }

  private hopCount(): number | undefined {
    return this.tokens.peek().kind === 'integer' ? Number(this.tokens.next().text) : undefined;
  }

  /** Properties = Map | Parameter */
  private *properties(): Task<Expression | undefined> {
    const { tokens } = this;
    const given = tokens.at('{') || tokens.peek().kind === 'parameter';
    const properties = given ? yield* this.atom() : undefined;
    if (tokens.at('WHERE')) throw tokens.unsupported('WHERE inside a pattern');
    return properties;
  }

  private variable(): Name | undefined {
    return this.tokens.atName() ? this.tokens.name('a variable') : undefined;
  }

  private schemaName(what: string): string {
    const { name, start } = this.tokens.name(what);
    if (name.length === 0 || name.length > LIMITS.nameLength) {
      const message = `The name of ${what} must have 1 to ${LIMITS.nameLength} characters.`;
      throw this.tokens.error(message, start);
    }
    return name;
  }
}

import { quote } from '../../base/errors.js';
import type { IndexCoverage } from '../../graph/indexes.js';
import type { IndexKind } from '../../storage/graph/schema.js';
import type { TokenCursor } from './token-cursor.js';

export const INDEX_TYPES = ['RANGE', 'TEXT', 'LOOKUP', 'FULLTEXT', 'POINT', 'VECTOR'] as const;
export type IndexType = (typeof INDEX_TYPES)[number];

/** The parts of `(from)-[variable:labels]->(to)`, or of `(variable:labels)`. */
export interface Subject {
  readonly variable: string | undefined;
  readonly labels: readonly string[];
  readonly ends?: Readonly<Record<'from' | 'to', string | undefined>>;
}

/**
 * Index = 'ON' ':' Name '(' Name,+ ')'
 *       | 'FOR' Subject 'ON' (Properties | 'EACH' '[' Property,+ ']' | 'EACH'? ('labels' | 'type') '(' Name ')')
 */
export function parseIndex(tokens: TokenCursor, type: IndexType): IndexCoverage {
  if (type === 'RANGE' && tokens.acceptAll('ON', ':')) {
    const label = tokens.schemaName('a label');
    tokens.expect('(');
    const properties = tokens.namesUntil(')', 'a property').map(({ name }) => name);
    return { label, properties, unique: false };
  }
  if (!tokens.accept('ON')) tokens.expect('FOR');
  const subject = parseSubject(tokens, type === 'LOOKUP' ? 0 : type === 'FULLTEXT' ? Infinity : 1);
  const { variable, labels } = subject;
  const form = kindOf(type, subject);
  tokens.expect('ON');
  if (type === 'LOOKUP') {
    parseLookup(tokens, subject);
    return { label: null, properties: [], unique: false, form };
  }
  if (type === 'FULLTEXT') tokens.expect('EACH');
  const { start } = tokens;
  const properties = parseProperties(tokens, variable, type === 'FULLTEXT' ? '[]' : '()');
  if (type !== 'RANGE' && type !== 'FULLTEXT' && properties.length !== 1)
    throw tokens.error(`A ${type} index is on one property.`, start);
  return { label: labels.length > 1 ? null : labels[0]!, properties, unique: false, form };
}

/** A vector index has its default settings here. */
function kindOf(type: IndexType, { labels, ends }: Subject): IndexKind | undefined {
  const of = ends && ({ onEdges: true } as const);
  if (type === 'RANGE' && !of) return undefined;
  if (type === 'FULLTEXT') return { type, labels, ...of };
  if (type === 'VECTOR') return { type, dimensions: null, similarity: 'cosine', ...of };
  return { type, ...of };
}

function parseLookup(tokens: TokenCursor, { variable, ends }: Subject): void {
  tokens.accept('EACH');
  tokens.expect(ends ? 'TYPE' : 'LABELS');
  tokens.expect('(');
  expectVariable(tokens, variable);
  tokens.expect(')');
}

/**
 * Subject = '(' Element ')' | '(' Name? ')' '<'? '-' '[' Element ']' '-' '>'? '(' Name? ')'
 * Element = Name? (':' Name ('|' Name)*)?
 */
export function parseSubject(tokens: TokenCursor, mostLabels: number): Subject {
  const variable = (): string | undefined => (tokens.atName() ? tokens.next().text : undefined);
  const element = (name: string | undefined, closer: string): Subject => {
    const labels: string[] = [];
    if (mostLabels > 0) {
      tokens.expect(':');
      do labels.push(tokens.schemaName('a label or a type'));
      while (labels.length < mostLabels && tokens.accept('|'));
    }
    tokens.expect(closer);
    return { variable: name, labels };
  };
  tokens.expect('(');
  const first = variable();
  if (!tokens.at(')') || !(tokens.at('-', 1) || tokens.at('<', 1))) return element(first, ')');
  tokens.next();
  const pointsLeft = tokens.accept('<');
  for (const sign of ['-', '[']) tokens.expect(sign);
  const edge = element(variable(), ']');
  tokens.expect('-');
  const pointsRight = !pointsLeft && tokens.accept('>');
  tokens.expect('(');
  const second = variable();
  tokens.expect(')');
  if (!pointsLeft && !pointsRight && (first ?? second) !== undefined)
    throw tokens.error('To tell its ends apart, the relationship needs an arrow.');
  return { ...edge, ends: pointsLeft ? { from: second, to: first } : { from: first, to: second } };
}

/** Properties = Name '.' Name | '(' (Name '.' Name),* ')' */
export function parseProperties(
  tokens: TokenCursor,
  variable: string | undefined,
  brackets = '()',
): string[] {
  const isList = tokens.accept(brackets[0]!);
  const properties: string[] = [];
  if (isList && tokens.accept(brackets[1]!)) return properties;
  do {
    expectVariable(tokens, variable);
    tokens.expect('.');
    properties.push(tokens.schemaName('a property'));
  } while (isList && tokens.accept(','));
  if (isList) tokens.expect(brackets[1]!);
  return properties;
}

function expectVariable(tokens: TokenCursor, variable: string | undefined): void {
  const { name, start } = tokens.name('a variable');
  if (name !== variable) throw tokens.error(`The variable ${quote(name)} is not defined.`, start);
}

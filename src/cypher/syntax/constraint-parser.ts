import type { IndexCoverage } from '../../graph/indexes.js';
import type { ConstraintKind } from '../../storage/graph/schema.js';
import { listTypeOf, PROPERTY_TYPES } from '../../values/type-names.js';
import { parseOptions, parseProperties } from './index-parser.js';
import type { TokenCursor } from './token-cursor.js';
import { acceptTypeSign, parseType } from './type-parser.js';

/** The variables of `(from)-[variable:label]->(to)`, or of `(variable:label)`. */
interface Subject {
  readonly variable: string | undefined;
  readonly label: string;
  readonly ends?: Readonly<Record<'from' | 'to', string | undefined>>;
}

/**
 * Constraint  = ('FOR' | 'ON') Subject ('REQUIRE' | 'ASSERT') Requirement
 * Requirement = Properties 'IS' 'UNIQUE' | Property 'IS' 'NOT' 'NULL' | Property ('IS'? '::' | 'IS' 'TYPED') Type
 *             | 'ONLY' Properties | Name ':' Name ('AND' Name ':' Name)?
 */
export function parseConstraint(tokens: TokenCursor): IndexCoverage {
  if (!tokens.accept('ON')) tokens.expect('FOR');
  const subject = parseSubject(tokens);
  if (!tokens.accept('ASSERT')) tokens.expect('REQUIRE');
  const coverage = parseRequirement(tokens, subject);
  if (parseOptions(tokens).size > 0) throw tokens.unsupported('A setting of a constraint');
  return coverage;
}

function parseSubject(tokens: TokenCursor): Subject {
  const variable = (): string | undefined => (tokens.atName() ? tokens.next().text : undefined);
  const labelled = (name: string | undefined, closer: string): Subject => {
    tokens.expect(':');
    const label = tokens.schemaName('a label or a type');
    tokens.expect(closer);
    return { variable: name, label };
  };
  tokens.expect('(');
  const first = variable();
  if (!tokens.accept(')')) return labelled(first, ')');
  const pointsLeft = tokens.accept('<');
  for (const sign of ['-', '[']) tokens.expect(sign);
  const edge = labelled(variable(), ']');
  tokens.expect('-');
  const pointsRight = !pointsLeft && tokens.accept('>');
  tokens.expect('(');
  const second = variable();
  tokens.expect(')');
  if (!pointsLeft && !pointsRight && (first ?? second) !== undefined)
    throw tokens.error('To tell its ends apart, the relationship needs an arrow.');
  return { ...edge, ends: pointsLeft ? { from: second, to: first } : { from: first, to: second } };
}

function parseRequirement(tokens: TokenCursor, { variable, label, ends }: Subject): IndexCoverage {
  const onEdges = ends !== undefined;
  const constraint = (properties: string[], form: ConstraintKind): IndexCoverage => ({
    label,
    properties,
    unique: false,
    form,
  });
  if (ends && tokens.at(':', 1)) return constraint([], parseEnds(tokens, ends));
  const opening = tokens.at('.', 1) ? '' : tokens.peek().tag;
  if (opening === 'ONLY' || opening === 'EXISTS') tokens.next();
  const { start } = tokens;
  const properties = parseProperties(tokens, variable);
  if (opening === 'ONLY') return constraint(properties, { type: 'KEYS', onEdges });

  tokens.accept('IS');
  const isExistence = opening === 'EXISTS' || tokens.acceptAll('NOT', 'NULL');
  if (isExistence || acceptTypeSign(tokens)) {
    if (properties.length !== 1) throw tokens.error('Such a constraint is on one property.', start);
    if (isExistence) return constraint(properties, { type: 'EXISTENCE', onEdges });
    return constraint(properties, { type: 'TYPE', onEdges, allowed: parseAllowedTypes(tokens) });
  }
  ['NODE', 'REL', 'RELATIONSHIP'].some((word) => tokens.accept(word));
  if (tokens.at('KEY')) throw tokens.unsupported('A key constraint');
  if (!tokens.accept('UNIQUE')) throw tokens.unexpected('UNIQUE, NOT NULL or :: and a type');
  if (onEdges) throw tokens.unsupported('A unique constraint on relationships', start);
  return { label, properties, unique: true };
}

function parseEnds(tokens: TokenCursor, ends: NonNullable<Subject['ends']>): ConstraintKind {
  const labels: Record<'from' | 'to', string | null> = { from: null, to: null };
  do {
    const { name, start } = tokens.name('a variable');
    const end = (['from', 'to'] as const).find(
      (side) => ends[side] === name && labels[side] === null,
    );
    if (!end) throw tokens.error('Name each end of the relationship at most once.', start);
    tokens.expect(':');
    labels[end] = tokens.schemaName('a label');
  } while (tokens.accept('AND'));
  return { type: 'ENDS', onEdges: true, ...labels };
}

/** A constraint takes a union of property types, and of lists of one such type each. */
function parseAllowedTypes(tokens: TokenCursor): string[] {
  const { start } = tokens;
  const names = parseType(tokens).map((member) => {
    if (!member.nullable)
      throw tokens.error('NOT NULL is a constraint of its own: IS NOT NULL.', start);
    const [item, extra] = member.items ?? [member];
    if (!item || extra || !PROPERTY_TYPES.includes(item.name)) {
      throw tokens.error(`Expected a type (${PROPERTY_TYPES.join(', ')} or LIST<…>).`, start);
    }
    return member.items ? listTypeOf(item.name, !item.nullable) : item.name;
  });
  return [...new Set(names)].sort();
}

import type { IndexCoverage } from '../../graph/indexes.js';
import type { ConstraintKind, OrderedKind } from '../../storage/graph/schema.js';
import { listTypeOf, PROPERTY_TYPES } from '../../values/type-names.js';
import { parseProperties, parseSubject } from './index-parser.js';
import type { Subject } from './index-parser.js';
import type { TokenCursor } from './token-cursor.js';
import { acceptTypeSign, parseType } from './type-parser.js';

/**
 * Constraint  = ('FOR' | 'ON') Subject ('REQUIRE' | 'ASSERT') Requirement
 * Requirement = Properties 'IS' ('NODE' | 'REL' | 'RELATIONSHIP')? ('UNIQUE' | 'KEY')
 *             | Property 'IS' 'NOT' 'NULL' | Property ('IS'? '::' | 'IS' 'TYPED') Type
 *             | 'ONLY' Properties | Name ':' Name ('AND' Name ':' Name)?
 */
export function parseConstraint(tokens: TokenCursor): IndexCoverage {
  if (!tokens.accept('ON')) tokens.expect('FOR');
  const subject = parseSubject(tokens, 1);
  if (!tokens.accept('ASSERT')) tokens.expect('REQUIRE');
  return parseRequirement(tokens, subject);
}

function parseRequirement(tokens: TokenCursor, { variable, labels, ends }: Subject): IndexCoverage {
  const label = labels[0]!;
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
  return { label, properties, unique: true, form: parseUniqueness(tokens, onEdges) };
}

function parseUniqueness(tokens: TokenCursor, onEdges: boolean): OrderedKind | undefined {
  const { start } = tokens;
  const entity = ['NODE', 'REL', 'RELATIONSHIP'].find((word) => tokens.accept(word));
  const isKey = tokens.accept('KEY');
  if (!isKey && !tokens.accept('UNIQUE'))
    throw tokens.unexpected('UNIQUE, KEY, NOT NULL or :: and a type');
  // `IS REL UNIQUE` has always been accepted on nodes.
  if (entity && (entity === 'NODE') === onEdges && (isKey || onEdges))
    throw tokens.error(
      `${entity} does not fit a constraint on ${onEdges ? 'relationships' : 'nodes'}.`,
      start,
    );
  if (onEdges) return { type: isKey ? 'KEY' : 'RANGE', onEdges };
  return isKey ? { type: 'KEY' } : undefined;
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

import type { CypherType, TypeMember } from '../../values/cypher-type.js';
import { TYPE_NAMES } from '../../values/type-names.js';
import type { TokenCursor } from './token-cursor.js';

/** The other spellings of types, with the name that each stands for. */
const SYNONYMS = {
  BOOL: 'BOOLEAN',
  VARCHAR: 'STRING',
  INT: 'INTEGER',
  'SIGNED INTEGER': 'INTEGER',
  // Neo4j's query builder spells it so.
  LOCAL_TIME: 'LOCAL TIME',
  'TIME WITHOUT TIME ZONE': 'LOCAL TIME',
  'TIME WITHOUT TIMEZONE': 'LOCAL TIME',
  'TIME WITH TIME ZONE': 'ZONED TIME',
  'TIME WITH TIMEZONE': 'ZONED TIME',
  'TIMESTAMP WITHOUT TIME ZONE': 'LOCAL DATETIME',
  'TIMESTAMP WITHOUT TIMEZONE': 'LOCAL DATETIME',
  'TIMESTAMP WITH TIME ZONE': 'ZONED DATETIME',
  'TIMESTAMP WITH TIMEZONE': 'ZONED DATETIME',
  'ANY NODE': 'NODE',
  'ANY VERTEX': 'NODE',
  VERTEX: 'NODE',
  'ANY RELATIONSHIP': 'RELATIONSHIP',
  'ANY EDGE': 'RELATIONSHIP',
  EDGE: 'RELATIONSHIP',
  'ANY MAP': 'MAP',
  'ANY PROPERTY VALUE': 'PROPERTY VALUE',
  'ANY VALUE': 'ANY',
  ARRAY: 'LIST',
};

/** A synonym comes first, since it may begin with the word `ANY`, which is a type by itself. */
const SPELLINGS = [
  ...Object.entries(SYNONYMS),
  ...[...Object.values(TYPE_NAMES), 'PROPERTY VALUE', 'NOTHING', 'ANY'].map((name) => [name, name]),
].map(([words, name]) => ({ words: words!.split(' '), name: name! }));

/** Whether `::` comes next. */
export function atTypeSign(tokens: TokenCursor): boolean {
  return tokens.at(':') && tokens.at(':', 1);
}

/** Takes `::` or `TYPED`, if one of them comes next. */
export function acceptTypeSign(tokens: TokenCursor): boolean {
  return tokens.acceptAll(':', ':') || tokens.accept('TYPED');
}

/** Type = Member ('|' Member)* */
export function parseType(tokens: TokenCursor, depth = 1): CypherType {
  const { start } = tokens;
  const members = [...parseMember(tokens, depth)];
  while (tokens.index !== tokens.reservedBar && tokens.accept('|')) {
    members.push(...parseMember(tokens, depth));
  }
  const named = members.filter(({ name }) => name !== 'NULL' && name !== 'NOTHING');
  if (new Set(named.map(({ nullable }) => nullable)).size <= 1) return members;
  throw tokens.error('Either all the types of a union are NOT NULL, or none is.', start);
}

/** Member = (Name | ('LIST' | 'ANY') '<' Type '>') NotNull? ('LIST' NotNull?)* */
function parseMember(tokens: TokenCursor, depth: number): CypherType {
  tokens.checkNesting(depth);
  const name = SPELLINGS.find(({ words }) => tokens.acceptAll(...words))?.name;
  if (!name) throw tokens.unexpected('a type, such as STRING or LIST<INTEGER>');
  let type: CypherType;
  if (name === 'LIST' || (name === 'ANY' && tokens.at('<'))) {
    tokens.expect('<');
    const inner = parseType(tokens, depth + 1);
    tokens.expect('>');
    type = name === 'ANY' ? inner : [listOf(inner, tokens)];
  } else {
    type = [{ name, nullable: !acceptNotNull(tokens) && name !== 'NOTHING' }];
  }
  while (tokens.accept('LIST') || tokens.accept('ARRAY')) {
    tokens.checkNesting(++depth);
    type = [listOf(type, tokens)];
  }
  return type;
}

function listOf(items: CypherType, tokens: TokenCursor): TypeMember {
  return { name: 'LIST', items, nullable: !acceptNotNull(tokens) };
}

/** NotNull = 'NOT' 'NULL' | '!' */
function acceptNotNull(tokens: TokenCursor): boolean {
  return tokens.acceptAll('NOT', 'NULL') || tokens.accept('!');
}

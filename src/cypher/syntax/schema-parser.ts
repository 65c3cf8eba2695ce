/** CREATE and DROP of indexes and constraints, in the syntax of Neo4j 5 and in that of its predecessors. */
import { quote } from '../../base/errors.js';
import type { SchemaCommand } from './ast.js';
import type { TokenCursor } from './token-cursor.js';

const INDEX_KINDS = ['RANGE', 'BTREE'];
const OTHER_INDEX_KINDS = ['TEXT', 'POINT', 'FULLTEXT', 'VECTOR', 'LOOKUP'];

interface Coverage {
  readonly label: string;
  readonly properties: string[];
}

/**
 * SchemaCommand = 'CREATE' ('RANGE'? 'INDEX' | 'CONSTRAINT') Name? ('IF' 'NOT' 'EXISTS')? Coverage
 *               | 'DROP' ('INDEX' | 'CONSTRAINT') (Name ('IF' 'EXISTS')? | Coverage)
 *
 * Gives undefined, and takes nothing, if the statement is of another kind.
 */
export function parseSchemaCommand(tokens: TokenCursor): SchemaCommand | undefined {
  const { start, tag: verb } = tokens.peek();
  // `CREATE (a)` and `CREATE index = (a)` are clauses.
  const isCreate =
    verb === 'CREATE' && tokens.atName(1) && !tokens.at('=', 2) && !tokens.at('(', 2);
  if (!isCreate && verb !== 'DROP') return undefined;
  tokens.next();
  const unique = parseObject(tokens, verb);

  const hasName = !(
    ['ON', 'FOR'].includes(tokens.peek().tag) && ['(', ':'].includes(tokens.peek(1).tag)
  );
  const isCondition = tokens.at('IF') && (tokens.at('NOT', 1) || tokens.at('EXISTS', 1));
  const name = hasName && !isCondition ? tokens.schemaName('an index or constraint') : undefined;
  if (!isCreate) {
    const lenient = tokens.acceptAll('IF', 'EXISTS');
    const target = name ?? parseCoverage(tokens, unique);
    return { kind: 'drop', unique, lenient, target, start, end: tokens.end };
  }
  const lenient = tokens.acceptAll('IF', 'NOT', 'EXISTS');
  const coverage = parseCoverage(tokens, unique);
  if (tokens.at('OPTIONS') && !tokens.acceptAll('OPTIONS', '{', '}'))
    throw tokens.unsupported('OPTIONS');
  return { kind: 'create', unique, lenient, name, ...coverage, start, end: tokens.end };
}

/** Says whether the command is about a constraint. */
function parseObject(tokens: TokenCursor, verb: string): boolean {
  if (tokens.accept('CONSTRAINT')) return true;
  const { tag } = tokens.peek();
  if (OTHER_INDEX_KINDS.includes(tag)) throw tokens.unsupported(`A ${tag} index`);
  if (INDEX_KINDS.includes(tag)) tokens.next();
  if (tokens.accept('INDEX')) return false;
  if (tag === 'USER') throw tokens.unsupported(`${verb} USER, unlike \`graphdb user\`,`);
  const isAdministration = ['DATABASE', 'ROLE', 'ALIAS', 'OR', 'COMPOSITE'].includes(tag);
  throw isAdministration
    ? tokens.unsupported(`${verb} ${tag}`)
    : tokens.unexpected('INDEX, CONSTRAINT or a pattern');
}

/**
 * Coverage = 'ON' ':' Name '(' Name,+ ')'
 *          | ('FOR' | 'ON') '(' Name ':' Name ')' ('ON' Properties | ('REQUIRE' | 'ASSERT') Properties 'IS' 'UNIQUE')
 */
function parseCoverage(tokens: TokenCursor, unique: boolean): Coverage {
  if (!unique && tokens.acceptAll('ON', ':')) {
    const label = tokens.schemaName('a label');
    tokens.expect('(');
    return { label, properties: tokens.namesUntil(')', 'a property').map(({ name }) => name) };
  }
  if (!tokens.accept('ON')) tokens.expect('FOR');
  tokens.expect('(');
  if (tokens.at(')'))
    throw tokens.unsupported(`${unique ? 'A constraint' : 'An index'} on relationships`);
  const { name: variable } = tokens.name('a variable');
  tokens.expect(':');
  const label = tokens.schemaName('a label');
  tokens.expect(')');
  if (!unique) tokens.expect('ON');
  else if (!tokens.accept('ASSERT')) tokens.expect('REQUIRE');
  if (unique && tokens.at('EXISTS') && tokens.at('(', 1))
    throw tokens.unsupported('An existence constraint');
  const properties = parseProperties(tokens, variable);
  if (unique) parseUniqueness(tokens);
  return { label, properties };
}

/** Properties = Name '.' Name | '(' (Name '.' Name),+ ')' */
function parseProperties(tokens: TokenCursor, variable: string): string[] {
  const isList = tokens.accept('(');
  const properties: string[] = [];
  do {
    const { name, start } = tokens.name('a variable');
    if (name !== variable) throw tokens.error(`The variable ${quote(name)} is not defined.`, start);
    tokens.expect('.');
    properties.push(tokens.schemaName('a property'));
  } while (isList && tokens.accept(','));
  if (isList) tokens.expect(')');
  return properties;
}

function parseUniqueness(tokens: TokenCursor): void {
  tokens.accept('IS');
  tokens.accept('NODE');
  if (tokens.at('KEY')) throw tokens.unsupported('A key constraint');
  if (tokens.at('NOT')) throw tokens.unsupported('An existence constraint');
  if (tokens.at(':') || tokens.at('TYPED')) throw tokens.unsupported('A type constraint');
  tokens.expect('UNIQUE');
}

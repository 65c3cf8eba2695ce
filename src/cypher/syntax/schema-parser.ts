/** CREATE and DROP of indexes and constraints, in the syntax of Neo4j 5 and in that of its predecessors. */
import type { SearchKind } from '../../storage/graph/schema.js';
import type { SchemaCommand } from './ast.js';
import { parseConstraint } from './constraint-parser.js';
import { parseIndex } from './index-parser.js';
import type { TokenCursor } from './token-cursor.js';

const SEARCH_TYPES: readonly SearchKind['type'][] = ['FULLTEXT', 'POINT', 'VECTOR'];

type Kind = SearchKind['type'] | 'RANGE' | 'CONSTRAINT';

/**
 * SchemaCommand = 'CREATE' (IndexType? 'INDEX' | 'CONSTRAINT') Name? ('IF' 'NOT' 'EXISTS')? (Index | Constraint)
 *               | 'DROP' ('INDEX' | 'CONSTRAINT') (Name ('IF' 'EXISTS')? | Index | Constraint)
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
  const kind = parseKind(tokens, verb);
  const isConstraint = kind === 'CONSTRAINT';

  const hasName = !(
    ['ON', 'FOR'].includes(tokens.peek().tag) && ['(', ':'].includes(tokens.peek(1).tag)
  );
  const isCondition = tokens.at('IF') && (tokens.at('NOT', 1) || tokens.at('EXISTS', 1));
  const name = hasName && !isCondition ? tokens.schemaName('an index or constraint') : undefined;
  const lenient = isCreate
    ? tokens.acceptAll('IF', 'NOT', 'EXISTS')
    : tokens.acceptAll('IF', 'EXISTS');
  if (!isCreate && name !== undefined)
    return { kind: 'drop', isConstraint, lenient, target: name, start, end: tokens.end };
  const coverage = isConstraint ? parseConstraint(tokens) : parseIndex(tokens, kind);
  const common = { isConstraint, lenient, start, end: tokens.end };
  return isCreate
    ? { kind: 'create', name, coverage, ...common }
    : { kind: 'drop', target: coverage, ...common };
}

function parseKind(tokens: TokenCursor, verb: string): Kind {
  if (tokens.accept('CONSTRAINT')) return 'CONSTRAINT';
  const { tag } = tokens.peek();
  if (tag === 'TEXT' || tag === 'LOOKUP') throw tokens.unsupported(`A ${tag} index`);
  const search = SEARCH_TYPES.find((type) => type === tag);
  if (search ?? (tag === 'RANGE' || tag === 'BTREE')) tokens.next();
  if (tokens.accept('INDEX')) return search ?? 'RANGE';
  if (tag === 'USER') throw tokens.unsupported(`${verb} USER, unlike \`graphdb user\`,`);
  const isAdministration = ['DATABASE', 'ROLE', 'ALIAS', 'OR', 'COMPOSITE'].includes(tag);
  throw isAdministration
    ? tokens.unsupported(`${verb} ${tag}`)
    : tokens.unexpected('INDEX, CONSTRAINT or a pattern');
}

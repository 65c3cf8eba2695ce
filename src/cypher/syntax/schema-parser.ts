/** CREATE and DROP of indexes and constraints, in the syntax of Neo4j 5 and in that of its predecessors. */
import type { Task } from '../../base/task.js';
import type { Expression, SchemaCommand } from './ast.js';
import { parseConstraint } from './constraint-parser.js';
import type { ExpressionParser } from './expression-parser.js';
import { INDEX_TYPES, parseIndex } from './index-parser.js';
import type { IndexType } from './index-parser.js';
import type { TokenCursor } from './token-cursor.js';

type Kind = IndexType | 'CONSTRAINT';

/**
 * SchemaCommand = 'CREATE' (IndexType? 'INDEX' | 'CONSTRAINT') Name? ('IF' 'NOT' 'EXISTS')? Definition
 *               | 'DROP' ('INDEX' | 'CONSTRAINT') (Name ('IF' 'EXISTS')? | Definition)
 * Definition    = (Index | Constraint) ('OPTIONS' Expression)?
 *
 * Gives undefined, and takes nothing, if the statement is of another kind.
 */
export function* parseSchemaCommand(
  tokens: TokenCursor,
  expressions: ExpressionParser,
): Task<SchemaCommand | undefined> {
  const { start, tag: verb } = tokens.peek();
  // `CREATE (a)` and `CREATE index = (a)` are clauses.
  const isCreate =
    verb === 'CREATE' && tokens.atName(1) && !tokens.at('=', 2) && !tokens.at('(', 2);
  if (!isCreate && verb !== 'DROP') return undefined;
  tokens.next();
  const type = parseKind(tokens, verb);
  const isConstraint = type === 'CONSTRAINT';

  const name = parseName(tokens);
  const lenient = isCreate
    ? tokens.acceptAll('IF', 'NOT', 'EXISTS')
    : tokens.acceptAll('IF', 'EXISTS');
  const common = {
    kind: isCreate ? 'create' : 'drop',
    isConstraint,
    lenient,
    name,
    start,
  } as const;
  if (!isCreate && name)
    return { ...common, coverage: undefined, options: undefined, end: tokens.end };
  const coverage = isConstraint ? parseConstraint(tokens) : parseIndex(tokens, type);
  const options = yield* expressions.after('OPTIONS');
  return { ...common, coverage, options, end: tokens.end };
}

/** The name may be a parameter, or be left out. */
function parseName(tokens: TokenCursor): Expression | undefined {
  const { kind, tag, text, start, end } = tokens.peek();
  const isDefinition = ['ON', 'FOR'].includes(tag) && ['(', ':'].includes(tokens.peek(1).tag);
  const isCondition = tag === 'IF' && (tokens.at('NOT', 1) || tokens.at('EXISTS', 1));
  if (isDefinition || isCondition) return undefined;
  if (kind !== 'parameter')
    return { kind: 'literal', value: tokens.schemaName('an index or constraint'), start, end };
  tokens.next();
  return { kind: 'parameter', name: text, start, end };
}

function parseKind(tokens: TokenCursor, verb: string): Kind {
  if (tokens.accept('CONSTRAINT')) return 'CONSTRAINT';
  const { tag } = tokens.peek();
  const type = INDEX_TYPES.find((each) => each === tag);
  if (type ?? tag === 'BTREE') tokens.next();
  if (tokens.accept('INDEX')) return type ?? 'RANGE';
  if (tag === 'USER') throw tokens.unsupported(`${verb} USER, unlike \`graphdb user\`,`);
  const isAdministration = ['DATABASE', 'ROLE', 'ALIAS', 'OR', 'COMPOSITE'].includes(tag);
  throw isAdministration
    ? tokens.unsupported(`${verb} ${tag}`)
    : tokens.unexpected('INDEX, CONSTRAINT or a pattern');
}

/** The parts of a statement that name a database. There is only one, so they are checked and dropped. */
import { isDatabaseName, noSuchDatabase } from '../../base/databases.js';
import type { Union } from './ast.js';
import type { TokenCursor } from './token-cursor.js';

/** Use = 'USE' Name */
export function skipUse(tokens: TokenCursor): void {
  if (tokens.accept('USE')) checkDatabase(tokens);
}

/**
 * Enrichment = 'ALTER' 'DATABASE' Name 'SET' 'OPTION' 'txLogEnrichment' String
 *
 * This is how a program turns on Neo4j's change data capture. Ours is always on, so nothing is left to do.
 */
export function parseEnrichment(tokens: TokenCursor): Union | undefined {
  const { start } = tokens;
  if (!tokens.acceptAll('ALTER', 'DATABASE')) return undefined;
  checkDatabase(tokens);
  if (!tokens.acceptAll('SET', 'OPTION', 'TXLOGENRICHMENT'))
    throw tokens.unsupported('ALTER DATABASE', start);
  const { kind, text } = tokens.peek();
  if (kind !== 'string' || !/^(FULL|DIFF)$/i.test(text))
    throw tokens.error('Change data capture is always on, so this must be "FULL" or "DIFF".');
  const { end } = tokens.next();
  return { kind: 'union', branches: [[{ kind: 'finish', start, end }]], all: true };
}

function checkDatabase(tokens: TokenCursor): void {
  const { start } = tokens;
  const name = tokens.dottedName('a database');
  if (!isDatabaseName(name)) throw tokens.source.locate(noSuchDatabase(name), start);
}

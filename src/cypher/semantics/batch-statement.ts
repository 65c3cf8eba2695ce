/**
 * Writes the statement that runs one batch of a `CALL { } IN TRANSACTIONS`. It is plain Cypher, so
 * it reaches the leader, takes its turn and is retried like any other write.
 */
import type { ClauseOf } from '../syntax/ast.js';
import type { Source } from '../syntax/source.js';

/** Each item is a row's position in its batch, followed by the values that the subquery imports. */
export const BATCH_PARAMETER = ' batch';
const ROW = quoted(' row');

/** Its rows are the position of an input row, followed by the subquery's `outputs`. */
export function batchStatement(
  source: Source,
  { imports, transactions }: ClauseOf<'subquery'>,
  imported: readonly string[],
  outputs: readonly string[],
): string {
  const { body } = transactions!;
  const items = imported.map((name, i) => `, ${ROW}[${i + 1}] AS ${quoted(name)}`);
  const head = `UNWIND $${quoted(BATCH_PARAMETER)} AS ${ROW} WITH ${ROW}${items.join('')}`;
  const results = [`${ROW}[0]`, ...outputs.map(quoted)];
  // The subquery keeps its column, one line lower, so that an error's position can be told.
  const before = source.text.slice(0, body.start);
  const lineStart = before.lastIndexOf('\n') + 1;
  const padding = before.replace(/[^\n]+/g, '') + ' '.repeat(body.start - lineStart);
  const tail = outputs.length > 0 ? ` RETURN ${results.join(', ')}` : '';
  return `${head} CALL${imports ? ' (*)' : ''}\n${padding}${source.slice(body)}${tail}`;
}

/** A name as it can stand in a statement, whatever its characters. */
export function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

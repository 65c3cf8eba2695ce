import { GraphDbError } from '../../base/errors.js';
import { cypherName } from '../../base/text.js';
import type { Transport } from '../../client/transport.js';
import type { Checked } from './check.js';
import type { Outcome } from './outcome.js';
import type { IndexRecord } from './records.js';

/** They come before the data, so that a constraint holds for it. One that exists is left as it is. */
export async function createIndexes(
  indexes: Checked['indexes'],
  transport: Transport,
  outcome: Outcome,
): Promise<void> {
  for (const [file, index] of indexes) {
    const { label, properties, line } = index;
    try {
      if (label === null) await transport.send('POST', '/api/indexes', { properties });
      else await transport.send('POST', '/api/cypher', { query: statementFor(index, label) });
      outcome.indexes++;
      outcome.extents.set(file, `the indexes up to and including line ${line}`);
    } catch (error) {
      const { code, message } = error as GraphDbError;
      if (!outcome.skipsAfter(error))
        throw new GraphDbError(code, `${file.path}, line ${line}: ${message}`);
      outcome.skip(file, line, message);
    }
  }
}

function statementFor({ name, properties, unique }: IndexRecord, label: string): string {
  const keys = properties.map((property) => `n.${cypherName(property)}`).join(', ');
  const start = `${cypherName(name)} IF NOT EXISTS FOR (n:${cypherName(label)})`;
  return unique
    ? `CREATE CONSTRAINT ${start} REQUIRE (${keys}) IS UNIQUE`
    : `CREATE INDEX ${start} ON (${keys})`;
}

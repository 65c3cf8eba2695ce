import { GraphDbError } from '../../base/errors.js';
import type { Transport } from '../../client/transport.js';
import { creationOf } from '../../cypher/commands/schema-text.js';
import type { Checked } from './check.js';
import type { Outcome } from './outcome.js';

/**
 * Indexes are created before the data is loaded, so that constraints check it. One that exists is
 * left as it is.
 */
export async function createIndexes(
  indexes: Checked['indexes'],
  transport: Transport,
  outcome: Outcome,
): Promise<void> {
  for (const [file, index] of indexes) {
    const { properties, line } = index;
    const query = creationOf(index, true);
    try {
      if (query === null) await transport.send('POST', '/api/indexes', { properties });
      else await transport.send('POST', '/api/cypher', { query });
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

/** The kinds of record on which the database has a full-text or a vector index of format 1. */
export async function searchedKinds(transport: Transport): Promise<Set<'nodes' | 'edges'>> {
  const details = (await transport.get('/api/indexes')).objects('details');
  const searches = details.filter((index) => ['FULLTEXT', 'VECTOR'].includes(index.string('type')));
  if (searches.length === 0) return new Set();
  const cluster = await transport.get('/api/cluster');
  if (cluster.has('format') && cluster.natural('format') > 1) return new Set();
  return new Set(searches.map((index) => (index.has('onEdges') ? 'edges' : 'nodes')));
}

/**
 * This folder has the full-text and vector indexes of format 1: a paged set of postings, and an HNSW graph.
 * A cluster keeps them while it has members of that format, and each serves until its successor in segments
 * is built. Those members hold the same cells, so nothing here may change.
 */
import { LIMITS } from '../../../base/limits.js';
import type { Edge, Node } from '../../../values/value.js';
import * as keys from '../../cells/keys.js';
import type { SetAddress } from '../../cells/keys.js';
import type { IndexDefinition } from '../../graph/schema.js';
import type { Tuple } from '../../graph/set-cursor.js';
import { isOfType, RecordRefusedError, textsOf, vectorOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import { memberEntry } from './hnsw.js';
import type { Space } from './hnsw.js';
import { wordsOf } from './words.js';

export function setOf({ id, form }: IndexDefinition): SetAddress {
  return form?.type === 'VECTOR' ? keys.indexEntries(id) : keys.wideEntries(id);
}

/** The graph of a vector index in which a vector belongs. */
export function spaceOf({ id, form }: IndexOf<'VECTOR'>, vector: { length: number }): Space {
  return { indexId: id, length: form.dimensions === null ? vector.length : null };
}

/** What a record that the index covers puts into its set. It throws if the record must not be written. */
export function entriesOf(index: IndexDefinition, record: Node | Edge): Tuple[] {
  if (!isOfType(index, 'VECTOR')) return postingsOf(index, record);
  const vector = vectorOf(index, record);
  return vector ? [memberEntry(spaceOf(index, vector), record.id)] : [];
}

/** `[word, record, how often it has the word, how many words it has]` */
function postingsOf(index: IndexDefinition, record: Node | Edge): Tuple[] {
  const words = textsOf(index, record).flat().flatMap(wordsOf);
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  if (counts.size > LIMITS.indexedWords) {
    const reason = `its text has more than ${LIMITS.indexedWords} different words`;
    throw new RecordRefusedError(index, record, reason);
  }
  return [...counts].map(([word, count]) => [ownCopy(word), record.id, count, words.length]);
}

/** A slice of a text would keep all of that text in memory. */
function ownCopy(word: string): string {
  return word.length < 13 ? word : structuredClone(word);
}

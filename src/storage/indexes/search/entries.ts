/** What a node or an edge puts into a search index. The editor and `fsck` both go by this. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { Point } from '../../../values/point.js';
import type { Edge, Node } from '../../../values/value.js';
import { numbersIn } from '../../../values/vectors.js';
import * as keys from '../../cells/keys.js';
import type { SetAddress } from '../../cells/keys.js';
import { recordKindOf } from '../../graph/schema.js';
import type { IndexDefinition, IndexSpec, SearchIndex, SearchKind } from '../../graph/schema.js';
import type { Tuple } from '../../graph/set-cursor.js';
import { hasLabel } from '../index-key.js';
import { memberEntry } from './hnsw.js';
import type { Space } from './hnsw.js';
import { wordsOf } from './words.js';
import { gridLineOf, zOrderKey } from './z-order.js';

export type IndexOf<Type> = IndexDefinition & {
  readonly form: Extract<SearchKind, { type: Type }>;
};

export function isOfType<Type extends SearchKind['type']>(
  index: IndexDefinition,
  type: Type,
): index is IndexOf<Type> {
  return index.form?.type === type;
}

export function setOf({ id, form }: IndexDefinition): SetAddress {
  return form?.type === 'FULLTEXT' || form?.type === 'POINT'
    ? keys.wideEntries(id)
    : keys.indexEntries(id);
}

export function covers({ label, form }: IndexSpec, record: Node | Edge): boolean {
  return form?.type === 'FULLTEXT'
    ? form.labels.some((each) => hasLabel(record, each))
    : hasLabel(record, label!);
}

/** The graph of a vector index in which a vector belongs. */
export function spaceOf({ id, form }: IndexOf<'VECTOR'>, vector: { length: number }): Space {
  return { indexId: id, length: form.dimensions === null ? vector.length : null };
}

/** Throws if the index cannot take the record, which must then not be written. */
export function entriesOf(index: SearchIndex, record: Node | Edge | undefined): Tuple[] {
  if (!record || !covers(index, record)) return [];
  if (isOfType(index, 'VECTOR')) {
    const vector = vectorOf(index, record);
    return vector ? [memberEntry(spaceOf(index, vector), record.id)] : [];
  }
  if (isOfType(index, 'FULLTEXT')) return postingsOf(index, record);
  const point = record.props.get(index.properties[0]!);
  if (!(point instanceof Point)) return [];
  const { srid, x, y } = point;
  return [[zOrderKey(srid, gridLineOf(x), gridLineOf(y)), record.id, x + 0, y + 0]];
}

/** A property holds one text, or a list of them. Anything else is passed over. */
export function textsOf(record: Node | Edge, properties: readonly string[]): string[] {
  return properties
    .flatMap((key) => record.props.get(key) ?? [])
    .filter((value) => typeof value === 'string');
}

export function vectorOf(
  index: IndexOf<'VECTOR'>,
  record: Node | Edge,
): readonly number[] | undefined {
  const value = record.props.get(index.properties[0]!);
  const numbers = value === undefined ? value : numbersIn(value, index.form);
  if (typeof numbers !== 'string') return numbers;
  throw new RecordRefusedError(index, record, `its ${quote(index.properties[0]!)} ${numbers}`);
}

/** `[word, record, how often it has the word, how many words it has]` */
function postingsOf(index: SearchIndex, record: Node | Edge): Tuple[] {
  const texts = textsOf(record, index.properties);
  if (texts.reduce((sum, { length }) => sum + length, 0) > LIMITS.indexedCharacters)
    throw new RecordRefusedError(
      index,
      record,
      `its text is longer than ${LIMITS.indexedCharacters} characters`,
    );
  const words = texts.flatMap(wordsOf);
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  if (counts.size > LIMITS.indexedWords)
    throw new RecordRefusedError(
      index,
      record,
      `its text has more than ${LIMITS.indexedWords} different words`,
    );
  return [...counts].map(([word, count]) => [ownCopy(word), record.id, count, words.length]);
}

/** A slice of a text would keep all of that text in memory. */
function ownCopy(word: string): string {
  return word.length < 13 ? word : structuredClone(word);
}

export class RecordRefusedError extends GraphDbError {
  readonly recordId: number;

  constructor(index: IndexSpec, { id }: Node | Edge, reason: string) {
    const message = `The index ${quote(index.name)} cannot take ${recordKindOf(index)} ${id}: ${reason}.`;
    super('ConstraintVerificationFailed', message);
    this.recordId = id;
  }
}

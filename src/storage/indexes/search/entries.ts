/** What a node puts into a search index. The editor and `fsck` both go by this. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { Point } from '../../../values/point.js';
import type { Node } from '../../../values/value.js';
import { numbersIn } from '../../../values/vectors.js';
import * as keys from '../../cells/keys.js';
import type { SetAddress } from '../../cells/keys.js';
import type { IndexDefinition, IndexSpec, SearchKind } from '../../graph/schema.js';
import type { Tuple } from '../../graph/set-cursor.js';
import { memberEntry } from './hnsw.js';
import { wordsOf } from './words.js';
import { gridLineOf, zOrderKey } from './z-order.js';

export type SearchIndex = IndexDefinition & { readonly form: SearchKind };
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

export function covers({ label, form }: IndexSpec, { labels }: Node): boolean {
  return form?.type === 'FULLTEXT'
    ? form.labels.some((each) => labels.includes(each))
    : labels.includes(label!);
}

/** Throws if the index cannot take the node, which must then not be written. */
export function entriesOf(index: SearchIndex, node: Node | undefined): Tuple[] {
  if (!node || !covers(index, node)) return [];
  if (isOfType(index, 'VECTOR')) return vectorOf(index, node) ? [memberEntry(node.id)] : [];
  if (isOfType(index, 'FULLTEXT')) return postingsOf(index, node);
  const point = node.props.get(index.properties[0]!);
  if (!(point instanceof Point)) return [];
  const { srid, x, y } = point;
  return [[zOrderKey(srid, gridLineOf(x), gridLineOf(y)), node.id, x + 0, y + 0]];
}

/** A property holds one text, or a list of them. Anything else is passed over. */
export function textsOf(node: Node, properties: readonly string[]): string[] {
  return properties
    .flatMap((key) => node.props.get(key) ?? [])
    .filter((value) => typeof value === 'string');
}

export function vectorOf(index: IndexOf<'VECTOR'>, node: Node): readonly number[] | undefined {
  const value = node.props.get(index.properties[0]!);
  const numbers = value === undefined ? value : numbersIn(value, index.form);
  if (typeof numbers !== 'string') return numbers;
  throw new NodeRefusedError(index, node, `its ${quote(index.properties[0]!)} ${numbers}`);
}

/** `[word, node, how often it has the word, how many words it has]` */
function postingsOf(index: SearchIndex, node: Node): Tuple[] {
  const texts = textsOf(node, index.properties);
  if (texts.reduce((sum, { length }) => sum + length, 0) > LIMITS.indexedCharacters)
    throw new NodeRefusedError(
      index,
      node,
      `its text is longer than ${LIMITS.indexedCharacters} characters`,
    );
  const words = texts.flatMap(wordsOf);
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  if (counts.size > LIMITS.indexedWords)
    throw new NodeRefusedError(
      index,
      node,
      `its text has more than ${LIMITS.indexedWords} different words`,
    );
  return [...counts].map(([word, count]) => [ownCopy(word), node.id, count, words.length]);
}

/** A slice of a text would keep all of that text in memory. */
function ownCopy(word: string): string {
  return word.length < 13 ? word : structuredClone(word);
}

export class NodeRefusedError extends GraphDbError {
  readonly nodeId: number;

  constructor({ name }: IndexSpec, { id }: Node, reason: string) {
    const message = `The index ${quote(name)} cannot take node ${id}: ${reason}.`;
    super('ConstraintVerificationFailed', message);
    this.nodeId = id;
  }
}

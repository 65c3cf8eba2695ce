/** What a search index takes of a node or an edge. The editors and `fsck` all go by this. */
import { GraphDbError, quote } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { Point } from '../../../values/point.js';
import { isList } from '../../../values/value.js';
import type { Edge, Node, Value } from '../../../values/value.js';
import { numbersIn } from '../../../values/vectors.js';
import { recordKindOf } from '../../graph/schema.js';
import type { IndexDefinition, IndexSpec, SearchKind } from '../../graph/schema.js';
import type { Tuple } from '../../graph/set-cursor.js';
import { analyzerNamed, DEFAULT_ANALYZER } from '../analysis/analyzers.js';
import type { Analyzer } from '../analysis/analyzers.js';
import { hasLabel } from '../index-key.js';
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

export function covers({ label, form }: IndexSpec, record: Node | Edge): boolean {
  return form?.type === 'FULLTEXT'
    ? form.labels.some((each) => hasLabel(record, each))
    : hasLabel(record, label!);
}

export function pointEntryOf(index: IndexSpec, record: Node | Edge): Tuple | undefined {
  const point = record.props.get(index.properties[0]!);
  if (!(point instanceof Point)) return undefined;
  const { srid, x, y } = point;
  return [zOrderKey(srid, gridLineOf(x), gridLineOf(y)), record.id, x + 0, y + 0];
}

export function analyzerOf({ form }: IndexOf<'FULLTEXT'>): Analyzer {
  return analyzerNamed(form.analyzer ?? DEFAULT_ANALYZER);
}

/** The texts in each of the index's properties. It throws if the record must not be written. */
export function textsOf(index: IndexSpec, record: Node | Edge): string[][] {
  const texts = index.properties.map((key) => textsIn(record.props.get(key) ?? null));
  let characters = 0;
  for (const some of texts) for (const { length } of some) characters += length;
  if (characters <= LIMITS.indexedCharacters) return texts;
  const reason = `its text is longer than ${LIMITS.indexedCharacters} characters`;
  throw new RecordRefusedError(index, record, reason);
}

/** A property holds one text, or a list of them. Anything else is passed over. */
function textsIn(value: Value): string[] {
  if (typeof value === 'string') return [value];
  return isList(value) ? value.filter((item) => typeof item === 'string') : [];
}

/** It throws if the record must not be written. */
export function vectorOf(
  index: IndexOf<'VECTOR'>,
  record: Node | Edge,
): readonly number[] | undefined {
  const value = record.props.get(index.properties[0]!);
  const numbers = value === undefined ? value : numbersIn(value, index.form);
  if (typeof numbers !== 'string') return numbers;
  throw new RecordRefusedError(index, record, `its ${quote(index.properties[0]!)} ${numbers}`);
}

export class RecordRefusedError extends GraphDbError {
  readonly recordId: number;

  constructor(index: IndexSpec, { id }: Node | Edge, reason: string) {
    const message = `The index ${quote(index.name)} cannot take ${recordKindOf(index)} ${id}: ${reason}.`;
    super('ConstraintVerificationFailed', message);
    this.recordId = id;
  }
}

import type { IndexDefinition } from '../../graph/schema.js';
import type { SegmentCodec } from '../segments/codec.js';
import { TextCodec } from '../text/text-codec.js';
import { VectorCodec } from '../vector/vector-codec.js';
import { isOfType } from './coverage.js';
import type { IndexOf } from './coverage.js';

/** The index must be one of full text or of vectors. */
export function codecOf(index: IndexDefinition): SegmentCodec {
  if (isOfType(index, 'VECTOR')) return new VectorCodec(index);
  return new TextCodec(index as IndexOf<'FULLTEXT'>);
}

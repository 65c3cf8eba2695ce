import { GraphDbError } from '../../base/errors.js';
import { float } from '../../values/value.js';
import { numbersIn, similarityOf, type Similarity } from '../../values/vectors.js';
import { LIST, strict, type Builtin } from './builtin.js';

function similarityBy(similarity: Similarity): Builtin {
  return strict([LIST, LIST], 'Float', (lists, { pacer }) => {
    const dimensions = lists[0].length;
    pacer.due(dimensions / 32);
    const [a, b] = lists.map((list, i) => {
      const numbers = numbersIn(list, { dimensions, similarity });
      if (typeof numbers !== 'string') return numbers;
      throw new GraphDbError(
        'ArgumentError',
        `The ${i === 0 ? 'first' : 'second'} vector ${numbers}.`,
      );
    });
    return float(similarityOf(similarity, a!, b!));
  });
}

export const VECTOR_FUNCTIONS: Record<string, Builtin> = {
  'vector.similarity.cosine': similarityBy('cosine'),
  'vector.similarity.euclidean': similarityBy('euclidean'),
};

import { randomUUID } from 'node:crypto';
import { validationFailure } from '../../functions/apoc/util.js';
import type { Procedure } from '../procedure.js';
import { reading } from './declare.js';

export const UTIL_PROCEDURES: readonly Procedure[] = [
  reading(
    'apoc.create.uuids',
    [['count', 'INTEGER']],
    { row: 'INTEGER', uuid: 'STRING' },
    function* ([count]) {
      for (let row = 0; row < (count ?? 0); row++) yield [row, randomUUID()];
    },
  ),
  reading(
    'apoc.util.validate',
    [
      ['predicate', 'BOOLEAN'],
      ['message', 'STRING'],
      ['params', 'LIST'],
    ],
    {},
    ([fails, message, values]) => {
      if (fails) throw validationFailure('apoc.util.validate', message, values);
      return [];
    },
  ),
];

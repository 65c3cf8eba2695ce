/** Full-text and vector search, under Neo4j's names. */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkArgument, checkOptions, NATURAL, wholeNumber } from '../../base/options.js';
import type { Pacer } from '../../base/pacer.js';
import type { Series } from '../../base/task.js';
import { parseTextQuery } from '../../graph/search/text-query.js';
import { TextSearch } from '../../graph/search/text-search.js';
import type { Scores } from '../../graph/search/text-search.js';
import { nearestNodes } from '../../graph/search/vector-search.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { isReady } from '../../storage/graph/schema.js';
import { isOfType } from '../../storage/indexes/search/entries.js';
import type { IndexOf } from '../../storage/indexes/search/entries.js';
import { EMPTY_MAP, float, NodeRef, WholeFloat } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { numbersIn } from '../../values/vectors.js';
import { mergeSort } from '../merge-sort.js';
import type { Procedure } from './procedure.js';
import { suggestion } from '../suggestion.js';

const OUTPUTS = [
  { name: 'node', type: 'NODE' },
  { name: 'score', type: 'FLOAT' },
] as const;

export const SEARCH_PROCEDURES: readonly Procedure[] = [
  {
    name: 'db.index.fulltext.queryNodes',
    parameters: [
      { name: 'indexName', type: 'STRING' },
      { name: 'queryString', type: 'STRING' },
      { name: 'options', type: 'MAP', fallback: EMPTY_MAP },
    ],
    outputs: OUTPUTS,
    *call([name, text, options], { graph, pacer }) {
      const index = indexNamed(name, 'FULLTEXT', graph);
      const given = [...((options ?? EMPTY_MAP) as ValueMap)].map(([key, value]) => [
        key,
        plain(value),
      ]);
      const rules = { skip: NATURAL, limit: NATURAL };
      const { skip = 0, limit = Infinity } = checkOptions(
        Object.fromEntries(given),
        rules,
        'ArgumentError',
      );
      const query = parseTextQuery((text ?? '') as string, index.properties);
      if (query)
        yield* ranked(yield* new TextSearch(graph, index, pacer).scores(query), skip, limit, pacer);
    },
  },
  {
    name: 'db.index.vector.queryNodes',
    parameters: [
      { name: 'indexName', type: 'STRING' },
      { name: 'numberOfNearestNeighbours', type: 'NUMBER' },
      { name: 'query', type: 'LIST' },
    ],
    outputs: OUTPUTS,
    *call([name, wanted = null, vector = null], { graph, pacer }) {
      const index = indexNamed(name, 'VECTOR', graph);
      const count = checkArgument(
        'The number of neighbours',
        plain(wanted),
        wholeNumber(1, LIMITS.nearestNodes),
        'ArgumentError',
      );
      if (vector === null) return;
      const target = numbersIn(vector, index.form);
      if (typeof target === 'string')
        throw new GraphDbError(
          'ArgumentError',
          `The vector does not fit the index ${quote(index.name)}: it ${target}.`,
        );
      yield* ranked(yield* nearestNodes(graph, index, target, count, pacer), 0, count, pacer);
    },
  },
];

/** A whole float counts as an integer, as Neo4j's JavaScript driver sends all numbers as floats. */
function plain(value: Value): unknown {
  return value instanceof WholeFloat ? value.value : (value ?? undefined);
}

function indexNamed<Type extends 'FULLTEXT' | 'VECTOR'>(
  name: Value | undefined,
  type: Type,
  { schema }: GraphReader,
): IndexOf<Type> {
  const all = schema.indexes.filter((index) => isOfType(index, type));
  const text = (name ?? '') as string;
  const index = all.find((each) => each.name === text);
  if (index && isReady(index)) return index;
  const hint = suggestion(
    text,
    all.map((each) => each.name),
  );
  throw new GraphDbError(
    'ProcedureError',
    index
      ? `The index ${quote(text)} is still being built.`
      : `There is no ${type} index named ${quote(text)}.${hint}`,
  );
}

/** Gives the hits by falling score, and equal scores by rising ID. */
function* ranked(scores: Scores, skip: number, limit: number, pacer: Pacer): Series<ValueList> {
  const all: [id: number, score: number][] = [];
  for (const entry of scores) {
    all.push(entry);
    if (pacer.due(0.2)) yield;
  }
  const sorted = yield* mergeSort(all, (a, b) => b[1] - a[1] || a[0] - b[0], pacer, 0.1);
  for (const [id, score] of sorted.slice(skip, skip + limit)) yield [new NodeRef(id), float(score)];
}

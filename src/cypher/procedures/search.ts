/** Full-text and vector search, under Neo4j's names. */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkArgument, checkOptions, NATURAL, wholeNumber } from '../../base/options.js';
import type { Series } from '../../base/task.js';
import { parseTextQuery } from '../../graph/search/text-query.js';
import { TextSearch } from '../../graph/search/text-search.js';
import type { Scores } from '../../graph/search/text-search.js';
import { nearestRecords } from '../../graph/search/vector-search.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { isReady, recordKindOf } from '../../storage/graph/schema.js';
import { isOfType } from '../../storage/indexes/search/entries.js';
import type { IndexOf } from '../../storage/indexes/search/entries.js';
import { EdgeRef, EMPTY_MAP, float, NodeRef, WholeFloat } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { numbersIn } from '../../values/vectors.js';
import { mergeSort } from '../merge-sort.js';
import type { Procedure, ProcedureEnvironment, ProcedureField } from './procedure.js';
import { suggestion } from '../suggestion.js';

/** What a procedure searches among. */
interface Target {
  readonly kind: 'node' | 'edge';
  /** How the procedure's name ends. */
  readonly suffix: string;
  readonly output: ProcedureField;
  readonly refOf: (id: number, graph: GraphReader) => Value;
}

const TARGETS: Record<Target['kind'], Target> = {
  node: {
    kind: 'node',
    suffix: 'queryNodes',
    output: { name: 'node', type: 'NODE' },
    refOf: (id) => new NodeRef(id),
  },
  edge: {
    kind: 'edge',
    suffix: 'queryRelationships',
    output: { name: 'relationship', type: 'RELATIONSHIP' },
    refOf(id, graph) {
      const { from, to, type } = graph.storedEdge(id);
      return new EdgeRef(id, from, to, type);
    },
  },
};
const SCORE = { name: 'score', type: 'FLOAT' } as const;

export const SEARCH_PROCEDURES: readonly Procedure[] = [textSearch, vectorSearch].flatMap((make) =>
  Object.values(TARGETS).map(make),
);

function textSearch(target: Target): Procedure {
  return {
    name: `db.index.fulltext.${target.suffix}`,
    parameters: [
      { name: 'indexName', type: 'STRING' },
      { name: 'queryString', type: 'STRING' },
      { name: 'options', type: 'MAP', fallback: EMPTY_MAP },
    ],
    outputs: [target.output, SCORE],
    *call([name, text, options], environment) {
      const { graph, pacer } = environment;
      const index = indexNamed(name, 'FULLTEXT', target, graph);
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
      if (!query) return;
      const scores = yield* new TextSearch(graph, index, pacer).scores(query);
      yield* ranked(scores, skip, limit, target, environment);
    },
  };
}

function vectorSearch(target: Target): Procedure {
  return {
    name: `db.index.vector.${target.suffix}`,
    parameters: [
      { name: 'indexName', type: 'STRING' },
      { name: 'numberOfNearestNeighbours', type: 'NUMBER' },
      { name: 'query', type: 'LIST' },
    ],
    outputs: [target.output, SCORE],
    *call([name, wanted = null, vector = null], environment) {
      const { graph, pacer } = environment;
      const index = indexNamed(name, 'VECTOR', target, graph);
      const count = checkArgument(
        'The number of neighbours',
        plain(wanted),
        wholeNumber(1, LIMITS.nearestNodes),
        'ArgumentError',
      );
      if (vector === null) return;
      const numbers = numbersIn(vector, index.form);
      if (typeof numbers === 'string')
        throw new GraphDbError(
          'ArgumentError',
          `The vector does not fit the index ${quote(index.name)}: it ${numbers}.`,
        );
      const scores = yield* nearestRecords(graph, index, numbers, count, pacer);
      yield* ranked(scores, 0, count, target, environment);
    },
  };
}

/** A whole float counts as an integer, as Neo4j's JavaScript driver sends all numbers as floats. */
function plain(value: Value): unknown {
  return value instanceof WholeFloat ? value.value : (value ?? undefined);
}

function indexNamed<Type extends 'FULLTEXT' | 'VECTOR'>(
  name: Value | undefined,
  type: Type,
  { kind }: Target,
  { schema }: GraphReader,
): IndexOf<Type> {
  const all = schema.indexes.filter((index) => isOfType(index, type));
  const text = (name ?? '') as string;
  const index = all.find((each) => each.name === text);
  if (index && recordKindOf(index) !== kind) {
    const { suffix, output } = TARGETS[recordKindOf(index)];
    const message = `The index ${quote(text)} is on ${output.name}s, so it is searched with ${suffix}().`;
    throw new GraphDbError('ProcedureError', message);
  }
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
function* ranked(
  scores: Scores,
  skip: number,
  limit: number,
  { refOf }: Target,
  { graph, pacer }: ProcedureEnvironment,
): Series<ValueList> {
  const all: [id: number, score: number][] = [];
  for (const entry of scores) {
    all.push(entry);
    if (pacer.due(0.2)) yield;
  }
  const sorted = yield* mergeSort(all, (a, b) => b[1] - a[1] || a[0] - b[0], pacer, 0.1);
  for (const [id, score] of sorted.slice(skip, skip + limit))
    yield [refOf(id, graph), float(score)];
}

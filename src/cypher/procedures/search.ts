/** Full-text and vector search, under Neo4j's names. */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkArgument, checkOptions, NATURAL, wholeNumber } from '../../base/options.js';
import type { Series, Task } from '../../base/task.js';
import { ranked } from '../../graph/search/ranking.js';
import type { Scored } from '../../graph/search/ranking.js';
import { searchText } from '../../graph/search/text-search.js';
import { searchVectors } from '../../graph/search/vector-search.js';
import { Transaction } from '../../graph/transaction.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { readEdgeRef } from '../../storage/graph/records.js';
import { isReady, recordKindOf } from '../../storage/graph/schema.js';
import { ANALYZER_NAMES, describeAnalyzer } from '../../storage/indexes/analysis/analyzers.js';
import { isOfType } from '../../storage/indexes/search/coverage.js';
import type { IndexOf } from '../../storage/indexes/search/coverage.js';
import { EMPTY_MAP, float, NodeRef, WholeFloat } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { numbersIn } from '../../values/vectors.js';
import { fieldsOf } from './procedure.js';
import type { Procedure, ProcedureEnvironment, ProcedureField } from './procedure.js';
import { filterOf } from './search-filter.js';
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
    refOf: (id, graph) => readEdgeRef(graph.cells, id),
  },
};
const SCORE = { name: 'score', type: 'FLOAT' } as const;

const OPTIONS = { name: 'options', type: 'MAP', fallback: EMPTY_MAP } as const;

const LIST_ANALYZERS: Procedure = {
  name: 'db.index.fulltext.listAvailableAnalyzers',
  parameters: [],
  outputs: fieldsOf({ analyzer: 'STRING', description: 'STRING', stopwords: 'LIST' }),
  call: () =>
    ANALYZER_NAMES.map((name) => {
      const { description, stopWords } = describeAnalyzer(name);
      return [name, description, stopWords];
    }),
};

export const SEARCH_PROCEDURES: readonly Procedure[] = [
  ...[textSearch, vectorSearch].flatMap((make) => Object.values(TARGETS).map(make)),
  LIST_ANALYZERS,
];

function textSearch(target: Target): Procedure {
  return {
    name: `db.index.fulltext.${target.suffix}`,
    parameters: [
      { name: 'indexName', type: 'STRING' },
      { name: 'queryString', type: 'STRING' },
      OPTIONS,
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
      yield* refresh(environment);
      const found = yield* searchText(graph, index, (text ?? '') as string, pacer);
      yield* rowsOf(found, skip, limit, target, environment);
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
      OPTIONS,
    ],
    outputs: [target.output, SCORE],
    *call([name, wanted = null, vector = null, options], environment) {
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
      const accepts = filterOf((options ?? EMPTY_MAP) as ValueMap, target.kind, graph);
      yield* refresh(environment);
      const found = yield* searchVectors(graph, index, { vector: numbers, count, accepts }, pacer);
      yield* rowsOf(found, 0, count, target, environment);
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

/** A search in a transaction must see what that has written. */
function* refresh({ graph, pacer }: ProcedureEnvironment): Task {
  if (graph instanceof Transaction) yield* graph.refreshIndexes(pacer);
}

function* rowsOf(
  found: Scored,
  skip: number,
  limit: number,
  { refOf }: Target,
  { graph, pacer }: ProcedureEnvironment,
): Series<ValueList> {
  let rank = 0;
  for (const position of limit > 0 ? ranked(found, pacer) : []) {
    if (position !== undefined && rank++ >= skip)
      yield [refOf(found.ids[position]!, graph), float(found.scores[position]!)];
    else if (pacer.due(0.3)) yield;
    if (rank === skip + limit) return;
  }
}

/** The OPTIONS of an index or a constraint. */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { IndexCoverage } from '../../graph/indexes.js';
import { isConstraint } from '../../storage/graph/schema.js';
import type { SearchKind } from '../../storage/graph/schema.js';
import { ANALYZER_NAMES, DEFAULT_ANALYZER } from '../../storage/indexes/analysis/analyzers.js';
import { toJson } from '../../values/json/writer.js';
import { EMPTY_MAP, isMap, isNumeric, typeOf, unbox } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { suggestion } from '../suggestion.js';

/** Neo4j's settings for how its own indexes are laid out. They change no result. */
const TUNING = /^(spatial\.|vector\.(hnsw|quantization)\.|fulltext\.eventually_consistent$)/;
const ANALYZER = 'fulltext.analyzer';
const [DIMENSIONS, SIMILARITY] = ['vector.dimensions', 'vector.similarity_function'];

type VectorKind = Extract<SearchKind, { type: 'VECTOR' }>;

/** `options` has `indexConfig`, and `indexProvider`, which is ignored. */
export function withOptions(coverage: IndexCoverage, options: Value): IndexCoverage {
  const given = mapIn(options, 'OPTIONS');
  const odd = [...given.keys()].find((key) => key !== 'indexConfig' && key !== 'indexProvider');
  if (odd !== undefined)
    throw wrong(`Expected indexConfig or indexProvider but found ${quote(odd)}.`);
  const settings = mapIn(given.get('indexConfig') ?? null, 'indexConfig');
  const { form } = coverage;
  for (const [key, value] of settings) {
    const isOurs =
      (key === ANALYZER && (form?.type === 'FULLTEXT' || value === DEFAULT_ANALYZER)) ||
      (form?.type === 'VECTOR' && (key === DIMENSIONS || key === SIMILARITY));
    if (isConstraint(coverage)) throw wrong('A setting of a constraint is not supported.');
    if (!isOurs && !TUNING.test(key)) throw wrong(`The setting ${quote(key)} is not supported.`);
  }
  if (form?.type === 'FULLTEXT') {
    const analyzer = analyzerIn(settings.get(ANALYZER) ?? DEFAULT_ANALYZER);
    return analyzer === DEFAULT_ANALYZER ? coverage : { ...coverage, form: { ...form, analyzer } };
  }
  if (form?.type !== 'VECTOR') return coverage;
  const vector = vectorKind(settings.get(DIMENSIONS) ?? null, settings.get(SIMILARITY) ?? null);
  return { ...coverage, form: { ...form, ...vector } };
}

/** Null stands for a default. A whole float will do, as Neo4j's JavaScript driver sends all numbers so. */
export function vectorKind(size: Value, name: Value): VectorKind {
  const number = isNumeric(size) ? unbox(size) : typeof size === 'string' ? size : NaN;
  const dimensions = size === null ? null : Number(number);
  const most = LIMITS.vectorDimensions;
  if (
    dimensions !== null &&
    !(Number.isInteger(dimensions) && dimensions >= 1 && dimensions <= most)
  )
    throw wrong(`\`${DIMENSIONS}\` must be a whole number from 1 to ${most}, not ${shown(size)}.`);
  const similarity = typeof name === 'string' ? name.toLowerCase() : (name ?? 'cosine');
  if (similarity !== 'cosine' && similarity !== 'euclidean')
    throw wrong(`The similarity function must be 'cosine' or 'euclidean', not ${shown(name)}.`);
  return { type: 'VECTOR', dimensions, similarity };
}

function analyzerIn(name: Value): string {
  if (typeof name === 'string' && ANALYZER_NAMES.includes(name)) return name;
  const hint = typeof name === 'string' ? suggestion(name, ANALYZER_NAMES) : '';
  const list = 'db.index.fulltext.listAvailableAnalyzers() lists them.';
  throw wrong(`\`${ANALYZER}\` must name an analyzer, not ${shown(name)}. ${list}${hint}`);
}

function mapIn(value: Value, what: string): ValueMap {
  if (value === null || isMap(value)) return value ?? EMPTY_MAP;
  throw wrong(`${what} must be a map, not ${shown(value)}.`);
}

function shown(value: Value): string {
  if (typeof value === 'string') return quote(value);
  return isNumeric(value) ? toJson(value) : `a ${typeOf(value)}`;
}

function wrong(message: string): GraphDbError {
  return new GraphDbError('SyntaxError', message);
}

/** An index or a constraint as a line of an export has it. */
import { quote } from '../base/errors.js';
import type { IndexKind, IndexSpec } from '../storage/graph/schema.js';
import { ANALYZER_NAMES } from '../storage/indexes/analysis/analyzers.js';
import { Fields } from '../values/fields.js';

/** Faults are thrown as bare reasons. What it gives is safe to write into a statement. */
export function parseIndexRecord(fields: Fields): IndexSpec {
  const label = fields.has('label') ? fields.string('label') : null;
  const unique = fields.has('unique') && fields.boolean('unique');
  const form = fields.has('form')
    ? parseKind(new Fields(fields.object('form'), 'form'))
    : undefined;
  if (label === null && (unique || (form && form.type !== 'FULLTEXT' && form.type !== 'LOOKUP')))
    throw new Error('only a range index can do without a label');
  if (form && form.type !== 'RANGE' && unique !== (form.type === 'KEY'))
    throw new Error('a key must be unique, and of the other kinds only a range index can be');
  return {
    name: fields.string('name'),
    label,
    properties: fields.strings('properties'),
    unique,
    form,
  };
}

function parseKind(fields: Fields): IndexKind {
  const type = fields.string('type');
  const of = fields.has('onEdges') && fields.boolean('onEdges') ? ({ onEdges: true } as const) : {};
  switch (type) {
    case 'RANGE':
    case 'TEXT':
    case 'KEY':
    case 'LOOKUP':
    case 'POINT':
      return { type, ...of };
    case 'FULLTEXT': {
      const labels = fields.strings('labels');
      if (!fields.has('analyzer')) return { type, labels, ...of };
      const analyzer = fields.string('analyzer');
      if (!ANALYZER_NAMES.includes(analyzer))
        throw new Error(`there is no analyzer ${quote(analyzer)}`);
      return { type, labels, ...of, analyzer };
    }
    case 'VECTOR': {
      const similarity = fields.string('similarity');
      if (similarity !== 'cosine' && similarity !== 'euclidean')
        throw new Error(`there is no similarity ${quote(similarity)}`);
      const dimensions = fields.has('dimensions') ? fields.natural('dimensions') : null;
      return { type, dimensions, similarity, ...of };
    }
    case 'EXISTENCE':
    case 'KEYS':
      return { type, onEdges: fields.boolean('onEdges') };
    case 'TYPE': {
      const allowed = fields.strings('allowed');
      const odd = allowed.find((name) => !/^[A-Z <>]+$/.test(name));
      if (odd !== undefined) throw new Error(`there is no type ${quote(odd)}`);
      return { type, onEdges: fields.boolean('onEdges'), allowed };
    }
    case 'ENDS': {
      const [from = null, to = null] = ['from', 'to'].map((end) =>
        fields.has(end) ? fields.string(end) : null,
      );
      return { type, onEdges: true, from, to };
    }
    default:
      throw new Error(`there is no kind of index or constraint named ${quote(type)}`);
  }
}

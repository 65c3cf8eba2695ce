/** The records of a typed dump. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { Fields } from '../../../values/fields.js';
import { float } from '../../../values/value.js';
import type { Value, ValueMap } from '../../../values/value.js';
import { checkShape, refuseOthers } from '../../dump.js';
import type { DumpSchema, Shape } from '../../dump.js';
import { ANY_SPACE, checkLabel, contentOf, idIn } from '../../records.js';
import type { GraphRecord, Kind } from '../../records.js';

/** `keyed` is `{id: record}`. Each type is a space of IDs, so an end of the wrong type is not found. */
export function dumpRecord(
  keyed: ValueMap,
  kind: Kind,
  schema: DumpSchema | undefined,
  line: number,
): GraphRecord {
  const [[id, record] = ['', null]] = keyed;
  const fields = new Fields(record, id);
  const ends = kind === 'edges' ? ['source', 'target'] : [];
  refuseOthers(fields.map, ['type', 'properties', ...ends], 'a dump');
  const type = checkLabel(fields.string('type'));
  const shape = schema?.[kind].get(type);
  if (schema && !shape) throw new Error(`the schema has no type ${quote(type)}`);
  const props = shape
    ? fitted(fields.optionalObject('properties'), shape, type)
    : fields.optionalObject('properties');
  const content = contentOf([type], props);
  if (kind === 'nodes') {
    const bareId = shape && idIn(ANY_SPACE, id);
    return { kind, line, id: idIn(shape && type, id), bareId, ...content };
  }
  const [from, to] = [
    idIn(shape?.source, fields.string('source')),
    idIn(shape?.target, fields.string('target')),
  ];
  return { kind, line, id: idIn('', id), from, to, ...content };
}

/** Many programs write the float 2.0 as `2`. */
function fitted(given: ValueMap, shape: Shape, type: string): ValueMap {
  const asDeclared = (key: string, value: Value): Value =>
    typeof value === 'number' && shape.properties.get(key) === 'float' ? float(value) : value;
  const props = new Map([...given].map(([key, value]) => [key, asDeclared(key, value)]));
  checkShape(shape, props, type);
  return props;
}

/** The selectors of `db.cdc.query`. A change is given if it passes every test of some selector. */
import { GraphDbError, quote } from '../../base/errors.js';
import { equals, order } from '../../values/compare.js';
import { Fields } from '../../values/fields.js';
import { Edge, Node, typeOf } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { elementId } from '../functions/catalog.js';
import type { ChangeFilter, RecordChange } from '../host.js';

export interface Selector {
  readonly mayMatch: ChangeFilter;
  readonly matches: (change: RecordChange) => boolean;
}

const OF_ANY = ['select', 'operation', 'changesTo', 'elementId', 'key'];
const FIELDS = {
  e: OF_ANY,
  n: [...OF_ANY, 'labels'],
  r: [...OF_ANY, 'type', 'start', 'end'],
};
const END_FIELDS = ['select', 'elementId', 'key', 'labels'];
const UNLOGGED_FIELDS = ['authenticatedUser', 'executingUser', 'txMetadata'];

export function selectorOf(value: Value, position: number): Selector {
  const fields = new Fields(value, `selectors[${position}]`);
  const select = oneOf(fields, 'select', ['e', 'n', 'r']);
  checkFields(fields, FIELDS[select]);
  const operation = fields.has('operation') && oneOf(fields, 'operation', ['c', 'u', 'd']);
  const changesTo = stringsIn(fields, 'changesTo');
  const names = fields.has('type') ? [fields.string('type')] : stringsIn(fields, 'labels');
  const isSubject = recordTest(fields);
  const endTests = ['start', 'end'].map((name) => {
    const end = new Fields(fields.optionalObject(name), `selectors[${position}].${name}`);
    checkFields(end, END_FIELDS);
    return recordTest(end);
  });
  const mayMatch: ChangeFilter = (kind, given) =>
    select !== (kind === 'node' ? 'r' : 'n') && names.every((name) => given.includes(name));
  const isWanted = (record: Node | Edge | undefined): boolean =>
    record !== undefined &&
    (record instanceof Edge ? mayMatch('edge', [record.type]) : mayMatch('node', record.labels)) &&
    isSubject(record);
  return {
    mayMatch,
    matches: (change) =>
      (isWanted(change.before) || isWanted(change.after)) &&
      (!operation || operation === operationOf(change)) &&
      changesTo.every((key) => mayHaveChanged(change, key)) &&
      change.ends.every((end, i) => endTests[i]!(end)),
  };
}

export function operationOf({ before, after }: RecordChange): 'c' | 'u' | 'd' {
  if (!before) return 'c';
  return after ? 'u' : 'd';
}

export function isChanged({ before, after }: RecordChange, key: string): boolean {
  const [a, b] = [before?.props.get(key) ?? null, after?.props.get(key) ?? null];
  return typeOf(a) !== typeOf(b) || order(a, b) !== 0;
}

/** The removal of a value that is no longer known shows in neither state, and must not be missed. */
function mayHaveChanged(change: RecordChange, key: string): boolean {
  return change.unknown === 'all' || change.unknown.includes(key) || isChanged(change, key);
}

function recordTest(fields: Fields): (record: Node | Edge) => boolean {
  const id = fields.has('elementId') ? fields.string('elementId') : undefined;
  const labels = stringsIn(fields, 'labels');
  const key = [...fields.optionalObject('key')];
  return (record) =>
    (id === undefined || id === elementId(record)) &&
    labels.every((label) => record instanceof Node && record.labels.includes(label)) &&
    key.every(([name, value]) => equals(record.props.get(name) ?? null, value));
}

function stringsIn(fields: Fields, name: string): readonly string[] {
  return fields.has(name) ? fields.strings(name) : [];
}

function oneOf<Word extends string>(fields: Fields, name: string, words: readonly Word[]): Word {
  const given = fields.string(name);
  const word = words.find((each) => each === given);
  if (word) return word;
  const message = `A selector's ${name} is one of ${words.join(', ')}, and not ${quote(given)}.`;
  throw new GraphDbError('ProcedureError', message);
}

function checkFields(fields: Fields, known: readonly string[]): void {
  const name = [...fields.map.keys()].find((each) => !known.includes(each));
  if (name === undefined) return;
  const reason = UNLOGGED_FIELDS.includes(name)
    ? "The log does not keep a transaction's user or metadata."
    : `It may have ${known.join(', ')}.`;
  throw new GraphDbError('ProcedureError', `This selector cannot have ${quote(name)}. ${reason}`);
}

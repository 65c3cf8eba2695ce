/** Neo4j's change data capture, over the log. A change's ID is `history:lsn:seq`. */
import { codeOf, GraphDbError, messageOf, quote } from '../../base/errors.js';
import type { Series } from '../../base/task.js';
import { isOnEdges } from '../../storage/graph/schema.js';
import type { Schema } from '../../storage/graph/schema.js';
import { Moment } from '../../values/temporal/moment.js';
import { NANOS } from '../../values/temporal/units.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { elementId } from '../functions/catalog.js';
import type { ChangeFilter, ChangeLog, ChangePosition, RecordChange } from '../host.js';
import { isChanged, operationOf, selectorOf } from './cdc-selectors.js';
import { fieldsOf, mapOf } from './procedure.js';
import type { Procedure, ProcedureEnvironment } from './procedure.js';

const CHANGE_ID = /^(.+):(\d{1,15}):(\d{1,15}|end)$/;
const MAX_SELECTORS = 1000;

export const CDC_PROCEDURES: readonly Procedure[] = [
  cursor('db.cdc.current', (log) => log.currentLsn()),
  cursor('db.cdc.earliest', (log) => log.earliestLsn),
  {
    name: 'db.cdc.query',
    asksServer: true,
    parameters: [
      { name: 'from', type: 'STRING', fallback: '' },
      { name: 'selectors', type: 'LIST', fallback: [] },
    ],
    outputs: fieldsOf({
      id: 'STRING',
      txId: 'INTEGER',
      seq: 'INTEGER',
      metadata: 'MAP',
      event: 'MAP',
    }),
    *call([from, selectors], environment) {
      try {
        yield* query((from ?? '') as string, (selectors ?? []) as ValueList, environment);
      } catch (error) {
        throw codeOf(error) === 'ChangesTrimmed' ? invalidId(messageOf(error)) : error;
      }
    },
  },
];

function cursor(name: string, lsnOf: (log: ChangeLog) => number): Procedure {
  return {
    name,
    asksServer: true,
    parameters: [],
    outputs: fieldsOf({ id: 'STRING' }),
    call: (_, { server: { changes } }) => [[idOf({ lsn: lsnOf(changes), seq: Infinity }, changes)]],
  };
}

function* query(
  from: string,
  given: ValueList,
  environment: ProcedureEnvironment,
): Series<ValueList> {
  const { graph, pacer, server } = environment;
  const log = server.changes;
  if (given.length > MAX_SELECTORS)
    throw new GraphDbError('LimitExceeded', `A query has at most ${MAX_SELECTORS} selectors.`);
  const selectors = (given.length > 0 ? given : [mapOf({ select: 'e' })]).map(selectorOf);
  const position = from === '' ? { lsn: log.currentLsn(), seq: Infinity } : positionOf(from, log);
  const mayMatch: ChangeFilter = (kind, names) =>
    selectors.some((each) => each.mayMatch(kind, names));
  const source = log.after(position, mayMatch, pacer);
  for (let next; !(next = yield* environment.wait(source.next())).done;) {
    for (const change of next.value) {
      const isGiven = hasEffect(change) && selectors.some(({ matches }) => matches(change));
      yield isGiven ? rowOf(change, log, graph.schema) : undefined;
    }
  }
}

function idOf({ lsn, seq }: ChangePosition, { historyId }: ChangeLog): string {
  return `${historyId}:${lsn}:${seq === Infinity ? 'end' : seq}`;
}

function positionOf(id: string, { historyId }: ChangeLog): ChangePosition {
  const [, history, lsn, seq] = CHANGE_ID.exec(id) ?? [];
  if (history === undefined) throw invalidId(`${quote(id)} is no ID of a change.`);
  if (history !== historyId)
    throw invalidId(`The change ${quote(id)} is of another database, or from before a restore.`);
  return { lsn: Number(lsn), seq: seq === 'end' ? Infinity : Number(seq) };
}

function invalidId(message: string): GraphDbError {
  const status = 'ChangeDataCapture.InvalidIdentifier';
  return new GraphDbError('ProcedureError', message, { status });
}

/** A write that leaves a record as it was is no change. */
function hasEffect(change: RecordChange): boolean {
  const { before, after } = change;
  if (!before || !after || !isWhole(change)) return true;
  const [had, has] = [namesOf(before), namesOf(after)];
  if (had.length !== has.length || had.some((label) => !has.includes(label))) return true;
  return [...before.props.keys(), ...after.props.keys()].some((key) => isChanged(change, key));
}

function isWhole({ unknown }: RecordChange): boolean {
  return unknown !== 'all' && unknown.length === 0;
}

function rowOf(change: RecordChange, log: ChangeLog, schema: Schema): ValueList {
  const time = Moment.atInstant(BigInt(change.timeMs) * NANOS.millisecond);
  const metadata = mapOf({
    captureMode: isWhole(change) ? 'FULL' : 'DIFF',
    databaseId: log.historyId,
    txStartTime: time,
    txCommitTime: time,
    txMetadata: EMPTY_MAP,
  });
  return [idOf(change, log), change.lsn, change.seq, metadata, eventOf(change, schema)];
}

function eventOf(change: RecordChange, schema: Schema): ValueMap {
  const { before, after, ends } = change;
  const record = (before ?? after)!;
  const common = {
    operation: operationOf(change),
    state: mapOf({ before: stateOf(before), after: stateOf(after) }),
  };
  if (record instanceof Node)
    return mapOf({ eventType: 'n', ...identityOf(record, schema), ...common });
  const [start = null, end = null] = ends.map((node) => mapOf(identityOf(node, schema)));
  const { type } = record;
  const keys = keysOf(record, type, schema);
  return mapOf({ eventType: 'r', elementId: elementId(record), type, keys, start, end, ...common });
}

function stateOf(record: Node | Edge | undefined): Value {
  if (!record) return null;
  return mapOf({
    ...(record instanceof Node && { labels: record.labels }),
    properties: record.props,
  });
}

function identityOf(node: Node, schema: Schema): Record<string, Value> {
  const { labels } = node;
  const keys = labels.map((label) => [label, keysOf(node, label, schema)] as const);
  return {
    elementId: elementId(node),
    labels,
    keys: new Map(keys.filter(([, values]) => values.length > 0)),
  };
}

/** The record's values under each key constraint of one label or type, where all are known. */
function keysOf(record: Node | Edge, name: string, schema: Schema): ValueMap[] {
  return schema.all
    .filter((index) => isOnEdges(index) === record instanceof Edge)
    .filter(({ label, form }) => label === name && form?.type === 'KEY')
    .filter(({ properties }) => properties.every((key) => record.props.has(key)))
    .map(({ properties }) => new Map(properties.map((key) => [key, record.props.get(key)!])));
}

function namesOf(record: Node | Edge): readonly string[] {
  return record instanceof Node ? record.labels : [record.type];
}

/** The procedures that describe the database's copies, and the user and the transaction that ask. */
import { DATABASE, isDatabaseName } from '../../base/databases.js';
import type { CellReader } from '../../storage/cells/cell.js';
import { EMPTY_MAP } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import type { DatabaseCopy } from '../host.js';
import { fieldsOf, table } from './procedure.js';
import type { Procedure } from './procedure.js';

interface ListedCopy extends DatabaseCopy {
  readonly historyId: string;
  readonly all: readonly DatabaseCopy[];
}

const CURRENT_STATUS: Partial<Record<string, string>> = {
  ok: 'online',
  readonly: 'online',
  unavailable: 'starting',
};

const COPIES = table<ListedCopy>(
  {
    name: ['STRING', () => DATABASE.name],
    type: ['STRING', () => 'standard'],
    aliases: ['LIST', () => DATABASE.aliases],
    access: ['STRING', () => 'read-write'],
    address: ['STRING', ({ address }) => address],
    role: ['STRING', ({ isVoter }) => (isVoter ? 'primary' : 'secondary')],
    writer: ['BOOLEAN', ({ isLeader }) => isLeader],
    requestedStatus: ['STRING', () => 'online'],
    currentStatus: ['STRING', ({ status }) => CURRENT_STATUS[status] ?? 'unknown'],
    statusMessage: ['STRING', ({ reason }) => reason],
    default: ['BOOLEAN', () => true],
    home: ['BOOLEAN', () => true],
    constituents: ['LIST', () => []],
  },
  {
    databaseID: ['STRING', ({ historyId }) => historyId],
    serverID: ['STRING', ({ nodeId }) => nodeId],
    currentPrimariesCount: ['INTEGER', ({ all }) => all.filter(({ isVoter }) => isVoter).length],
    currentSecondariesCount: ['INTEGER', ({ all }) => all.filter(({ isVoter }) => !isVoter).length],
    options: ['MAP', () => new Map([['txLogEnrichment', 'FULL']])],
  },
);

export const DATABASES: Procedure = {
  name: 'dbms.databases',
  asksServer: true,
  parameters: [{ name: 'name', type: 'STRING', fallback: DATABASE.name }],
  outputs: COPIES.outputs,
  *call([name], environment) {
    if (typeof name !== 'string' || !isDatabaseName(name)) return;
    const { server } = environment;
    const all = yield* environment.wait(server.copies());
    for (const copy of all)
      yield COPIES.rowOf({ ...copy, all, historyId: server.changes.historyId });
  },
};

export const CURRENT_USER: Procedure = {
  name: 'dbms.currentUser',
  asksServer: true,
  parameters: [],
  outputs: fieldsOf({
    user: 'STRING',
    roles: 'LIST',
    passwordChangeRequired: 'BOOLEAN',
    suspended: 'BOOLEAN',
    home: 'STRING',
  }),
  call(_, { server }): ValueList[] {
    const { name, role } = server.user();
    return [[name, [role], false, false, null]];
  },
};

/** Each transaction reads cells of its own, so they stand for it. */
const metadataByTransaction = new WeakMap<CellReader, Value>();

export const SERVER_PROCEDURES: readonly Procedure[] = [
  {
    name: 'tx.setMetaData',
    asksServer: true,
    parameters: [{ name: 'data', type: 'MAP' }],
    outputs: [],
    call([data], { graph }): ValueList[] {
      metadataByTransaction.set(graph.cells, data ?? EMPTY_MAP);
      return [];
    },
  },
  {
    name: 'tx.getMetaData',
    asksServer: true,
    parameters: [],
    outputs: fieldsOf({ metadata: 'MAP' }),
    call: (_, { graph }) => [[metadataByTransaction.get(graph.cells) ?? EMPTY_MAP]],
  },
  CURRENT_USER,
  DATABASES,
  {
    name: 'db.info',
    asksServer: true,
    parameters: [],
    outputs: fieldsOf({ id: 'STRING', name: 'STRING', creationDate: 'STRING' }),
    // Nothing records when a database was made.
    call: (_, { server }) => [[server.changes.historyId, DATABASE.name, null]],
  },
  {
    name: 'dbms.showCurrentUser',
    asksServer: true,
    parameters: [],
    outputs: fieldsOf({ username: 'STRING', roles: 'LIST', flags: 'LIST' }),
    call(_, { server }): ValueList[] {
      const { name, role } = server.user();
      return [[name, [role], []]];
    },
  },
];

/** The cluster's members as the log and the store hold them: `[id, role, address, pinned]` each. */
import type { LogSummary } from '../election/log-shape.js';
import type { EntryHead, Member } from '../election/types.js';
import { MEMBERS_KEY } from '../storage/keys.js';
import type { NodeStorage } from '../storage/node-storage.js';
import { decodeOperations, encodeOperation } from '../storage/operations.js';
import type { ValueList } from '../values/value.js';
import { Entry } from '../wal/entry.js';

/** The entry that the state machine asked for: new members, or a no-op. */
export function entryFor({ lsn, term, members }: EntryHead): Entry {
  const id = { lsn, term, timestampMs: Date.now() };
  if (!members) return Entry.create({ ...id, operations: [] });
  const value = members.map(({ id: name, role, address, pinned }) => [name, role, address, pinned]);
  const operations = [encodeOperation({ kind: 'SetMembers', members: value })];
  return Entry.create({ ...id, kind: 'members', operations });
}

export function headOf(entry: Entry): EntryHead {
  if (entry.kind !== 'members') return entry;
  const [operation] = decodeOperations(entry.operations);
  if (operation?.kind !== 'SetMembers') throw new Error(`Entry ${entry.lsn} names no members.`);
  return { lsn: entry.lsn, term: entry.term, members: fromValue(operation.members) };
}

/** The members as of the last applied entry. */
export function appliedMembers({ store }: NodeStorage): Member[] | undefined {
  const value = store.get(MEMBERS_KEY) as ValueList | undefined;
  return value && fromValue(value);
}

/** Describes a log that has just been opened. */
export function summarizeLog(storage: NodeStorage): LogSummary {
  const { base, last, termStarts, memberEntries } = storage.openedLog;
  const applied = appliedMembers(storage);
  const changes = memberEntries
    .filter(({ lsn }) => lsn > storage.appliedLsn)
    .map((entry) => ({ lsn: entry.lsn, members: headOf(entry).members! }));
  const memberships = applied
    ? [{ lsn: storage.appliedLsn, members: applied }, ...changes]
    : changes;
  return { base, lastLsn: last.lsn, termStarts, memberships };
}

function fromValue(value: ValueList): Member[] {
  return value.map((fields) => {
    const [id, role, address, pinned] = fields as [string, Member['role'], string, boolean];
    return { id, role, address, pinned };
  });
}

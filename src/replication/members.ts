/** The cluster's members as the log and the store hold them: `[id, role, address, pinned]` each. */
import type { Context } from '../election/context.js';
import type { LogSummary, MembersAt } from '../election/log-metadata.js';
import type { EntryHead, MemberRecord } from '../election/types.js';
import { FORMAT_KEY, MEMBERS_KEY } from '../storage/cells/keys.js';
import { StoreDamagedError } from '../storage/blocks/errors.js';
import type { NodeStorage } from '../storage/node-storage.js';
import { decodeOperations, encodeOperation } from '../storage/graph/operations.js';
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
export function appliedMembers({ store }: NodeStorage): MemberRecord[] | undefined {
  const value = store.get(MEMBERS_KEY) as ValueList | undefined;
  return value && fromValue(value);
}

/** The format that the members read, as of the last applied entry. A damaged store does not tell. */
export function appliedFormat({ store }: NodeStorage): number {
  try {
    return (store.get(FORMAT_KEY) as number | undefined) ?? 1;
  } catch (error) {
    if (error instanceof StoreDamagedError) return 1;
    throw error;
  }
}

/** Describes a log that has just been opened. */
export function summarizeLog(storage: NodeStorage): LogSummary {
  const { base, last, termStarts, memberEntries } = storage.openedLog;
  const known = knownMembers(storage);
  const changes = memberEntries
    .filter(({ lsn }) => lsn > (known?.lsn ?? 0))
    .map((entry) => ({ lsn: entry.lsn, members: headOf(entry).members! }));
  const memberships = known ? [known, ...changes] : changes;
  return { base, lastLsn: last.lsn, termStarts, memberships };
}

/** The members as of some committed entry, after which the WAL has every change. */
function knownMembers(storage: NodeStorage): MembersAt | undefined {
  if (storage.damage) return storage.directory.manifest.member?.membership;
  const members = appliedMembers(storage);
  return members && { lsn: storage.appliedLsn, members };
}

/**
 * Saves in the manifest two facts that a restart needs even if the store is lost:
 *
 * - `hasPeers`: whether other voters hold copies and count on this node's vote. That is so from the
 *   moment that a second voter is logged until its removal has committed.
 * - `membership`: the committed members, since the entry that named them may be trimmed from the
 *   WAL.
 */
export function saveMembers({ directory }: NodeStorage, context: Context): void {
  const { log, commitLsn, syncedLsn } = context;
  const [newest, committed] = [log.membersAt(log.lastLsn), log.membersAt(commitLsn)];
  if (!newest) return;
  const isPeer = ({ id, role }: MemberRecord): boolean => id !== context.id && role === 'voter';
  const hasPeers = newest.members.some(isPeer) || (committed?.members.some(isPeer) ?? false);
  if (directory.manifest.hasPeers !== hasPeers) directory.update({ hasPeers });

  const membership = log.membersAt(Math.min(commitLsn, syncedLsn));
  if (membership && membership.lsn > (directory.manifest.member?.membership?.lsn ?? -1)) {
    directory.updateMember({ membership });
  }
}

function fromValue(value: ValueList): MemberRecord[] {
  return value.map((fields) => {
    const [id, role, address, pinned] = fields as [string, MemberRecord['role'], string, boolean];
    return { id, role, address, pinned };
  });
}

/** `graphdb-node/cluster`: a `Database` as a member of a cluster. */
export { GraphDbError, ReadOnlyReplicaError } from '../../base/errors.js';
export { Member } from './member.js';
export type { MemberEvents, MemberHealth, MemberOptions, Role } from './types.js';

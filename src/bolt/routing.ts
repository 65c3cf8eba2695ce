/** The routing table of `neo4j://`, from what the members say of themselves now. */
import { GraphDbError } from '../base/errors.js';
import type { Health } from '../database/topology.js';
import type { Metadata } from './protocol.js';

const TTL_SECONDS = 10;
/** Drivers all ask at once after a failure. */
const SURVEY_KEEP_MS = 250;

export interface BoltMember extends Pick<Health, 'status' | 'role'> {
  /** As clients are told it. Undefined on a node that stands alone and was given none. */
  readonly address: string | undefined;
}

export class Routing {
  private survey: Promise<BoltMember[]> | undefined;

  /** `members` gives those that answer and have Bolt on, this one included. */
  constructor(private readonly members: () => Promise<BoltMember[]>) {}

  /** `dialled` is the address by which the client has reached this node. */
  async table(db: string, dialled: string): Promise<Metadata> {
    this.survey ??= this.members().finally(() =>
      setTimeout(() => (this.survey = undefined), SURVEY_KEEP_MS).unref(),
    );
    const serving = (await this.survey).filter(({ status }) => status !== 'unavailable');
    if (serving.length === 0) throw new GraphDbError('Unavailable', 'No node is ready to serve.');
    const preferring = (among: BoltMember[], is: (member: BoltMember) => boolean): BoltMember[] =>
      among.some(is) ? among.filter(is) : among;
    const current = preferring(serving, ({ status }) => status === 'ok');
    // Any node takes writes to the leader, so there is a writer even during an election.
    const roles = {
      WRITE: preferring(current, ({ role }) => role === 'leader'),
      READ: preferring(current, ({ role }) => role === 'follower'),
      ROUTE: serving,
    };
    const servers = Object.entries(roles).map(([role, members]) => ({
      role,
      addresses: members.map(({ address }) => address ?? dialled),
    }));
    return { ttl: TTL_SECONDS, db, servers };
  }
}

import type { ChangeLog, DatabaseCopy, ServerHost } from '../../cypher/index.js';
import { nameOf } from '../accounts.js';
import type { Accounts, Caller } from '../accounts.js';

const EMBEDDED: DatabaseCopy = {
  nodeId: '',
  address: null,
  isVoter: true,
  isLeader: true,
  status: 'ok',
  reason: '',
};

/** What procedures may ask of this node. */
export class ServerFacts {
  /** A server replaces this, since only it knows the addresses and the other members. */
  copies: ServerHost['copies'] = () => Promise.resolve([EMBEDDED]);

  constructor(
    private readonly accounts: Accounts,
    private readonly changes: ChangeLog,
  ) {}

  hostFor(caller: Caller): ServerHost {
    const { accounts, changes, copies } = this;
    return {
      user: () => ({ name: nameOf(caller), role: accounts.roleOf(caller) }),
      copies,
      changes,
    };
  }
}

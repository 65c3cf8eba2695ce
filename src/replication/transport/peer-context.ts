import type { Logger } from '../../base/logger.js';
import type { Message } from '../../election/types.js';
import type { PeerTrust } from '../../security/peer-trust.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import type { Entry } from '../../wal/entry.js';
import type { AddressBook } from '../address-book.js';
import type { Sender } from './protocol.js';

/** What the servers and clients of the peer protocol need of the node that they serve. */
export interface PeerContext {
  readonly storage: NodeStorage;
  readonly addresses: AddressBook;
  readonly trust: PeerTrust;
  readonly logger: Logger;
  readonly clusterId: string | undefined;
  readonly commitLsn: number;
  /** Hands a message to the state machine, with the entries that it speaks of. */
  deliver(sender: Pick<Sender, 'from' | 'clusterId'>, message: Message, entries?: Entry[]): void;
  streamBroke(stream: string): void;
}

import type { Member } from '../election/types.js';
import { formatPeer, httpUrl, MAX_MEMBERS, parseHttpAddress, parsePeer } from './peers.js';
import type { HttpAddress, Peer } from './peers.js';
import type { Sender } from './protocol.js';
import { PROTOCOL_VERSION } from './protocol-version.js';

export interface AddressBookOptions {
  readonly self: Peer;
  /** The value of `--peers`, this node included. */
  readonly peers: readonly Peer[];
  /** What peers are told, if it is not the HTTP address in `self`. */
  readonly announcedHttp: HttpAddress | undefined;
}

/**
 * Knows where each node listens, and introduces this one to them. An address that was set through
 * the log comes first, then `--peers`, then the log's record of the founders, and last what a node
 * says of itself. Names are kept as names, and resolved at each connection.
 */
export class AddressBook {
  private readonly told = new Map<string, Pick<Sender, 'address' | 'httpAddress'>>();
  private readonly parsed = new WeakMap<Member, Peer | undefined>();

  constructor(
    private readonly options: AddressBookOptions,
    private readonly members: () => readonly Member[],
  ) {}

  find(id: string): Peer | undefined {
    const member = this.members().find((each) => each.id === id);
    const logged = member && this.peerOf(member);
    const flagged = this.options.peers.find((peer) => peer.id === id);
    const peer =
      (member?.pinned ? logged : (flagged ?? logged)) ?? tryParse(this.told.get(id)?.address);
    const http = this.announcedHttpOf(id);
    return peer && http ? { ...peer, http } : peer;
  }

  introduce(to: string, clusterId: string | undefined): Sender {
    const { self, announcedHttp } = this.options;
    return {
      protocolVersion: PROTOCOL_VERSION,
      clusterId: clusterId ?? '',
      from: self.id,
      to,
      address: formatPeer(self),
      httpAddress: announcedHttp ? httpUrl(announcedHttp) : '',
    };
  }

  /** Notes what a node says of itself, or gives the reason why it is not listened to. */
  admit(sender: Sender | null): string | undefined {
    const { id } = this.options.self;
    if (sender?.protocolVersion !== PROTOCOL_VERSION) {
      return `${id} speaks version ${PROTOCOL_VERSION} of the peer protocol, not ${sender?.protocolVersion ?? 0}`;
    }
    if (sender.to !== id) return `the node at that address is ${id}, not ${sender.to}`;
    if (sender.from === id) return `two nodes have the ID ${id}`;
    this.told.delete(sender.from);
    this.told.set(sender.from, sender);
    if (this.told.size > 2 * MAX_MEMBERS) this.told.delete(this.told.keys().next().value!);
    return undefined;
  }

  private announcedHttpOf(id: string): HttpAddress | undefined {
    if (id === this.options.self.id) return this.options.announcedHttp;
    const text = this.told.get(id)?.httpAddress;
    try {
      return text ? parseHttpAddress(text) : undefined;
    } catch {
      return undefined;
    }
  }

  private peerOf(member: Member): Peer | undefined {
    if (!this.parsed.has(member)) this.parsed.set(member, tryParse(member.address));
    return this.parsed.get(member);
  }
}

function tryParse(entry: string | undefined): Peer | undefined {
  try {
    return entry ? parsePeer(entry) : undefined;
  } catch {
    return undefined;
  }
}

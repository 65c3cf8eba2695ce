import type { MemberRecord } from '../election/types.js';
import { FORMAT_VERSION } from '../storage/format.js';
import { formatPeer, httpUrl, MAX_MEMBERS, parseHttpAddress, parsePeer } from './peers.js';
import type { HttpAddress, Peer } from './peers.js';
import { formatReadBy } from './transport/protocol.js';
import type { Sender } from './transport/protocol.js';
import { PROTOCOL_VERSION } from './transport/protocol-version.js';

export interface AddressBookOptions {
  readonly self: Peer;
  /** The value of `--peers`, this node included. */
  readonly peers: readonly Peer[];
  /** What peers are told, if it is not the HTTP address in `self`. */
  readonly announcedHttp: HttpAddress | undefined;
  /** Members use TLS all or none, so then an address needs no scheme. */
  readonly usesTls: boolean;
}

/**
 * Knows where each node listens, and builds the header that identifies this node to its peers.
 *
 * A founding member's address comes from `--peers`. A member that was added or moved through the
 * log is _pinned_: its address is the one that it last announced or, until it has, the one in the
 * log. So neither a wrong entry in the log nor a missed one cuts it off. Host names are resolved
 * anew at each connection.
 */
export class AddressBook {
  private readonly heard = new Map<string, Sender & { readonly peer: Peer | undefined }>();
  private readonly parsed = new WeakMap<MemberRecord, Peer | undefined>();

  constructor(
    private readonly options: AddressBookOptions,
    private readonly members: () => readonly MemberRecord[],
    private readonly clusterFormat: () => number,
  ) {}

  find(id: string): Peer | undefined {
    const member = this.members().find((each) => each.id === id);
    const logged = member && this.peerOf(member);
    const flagged = this.options.peers.find((peer) => peer.id === id);
    const heard = this.heard.get(id);
    const said = id === this.options.self.id ? flagged : heard?.peer;
    const peer = member?.pinned || heard?.pinned ? (said ?? logged) : (flagged ?? logged ?? said);
    const http = this.announcedHttpOf(id);
    return peer && this.withScheme(http ? { ...peer, http } : peer);
  }

  /** For operators: the address that they set through the log, even if the node has not moved there. */
  listed(id: string): Peer | undefined {
    const member = this.members().find((each) => each.id === id && each.pinned);
    const logged = id === this.options.self.id ? undefined : member && this.peerOf(member);
    return logged?.http ? this.withScheme(logged) : this.find(id);
  }

  /** The newest format that a node has said it reads, if it has been heard. */
  formatOf(id: string): number | undefined {
    const sender = this.heard.get(id);
    return sender && formatReadBy(sender);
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
      pinned: this.members().some(({ id, pinned }) => id === self.id && pinned),
      format: FORMAT_VERSION,
    };
  }

  /**
   * Records the addresses that a sender announces, or gives the reason why its message is refused.
   */
  admit(sender: Sender | null): string | undefined {
    const { id } = this.options.self;
    if (sender?.protocolVersion !== PROTOCOL_VERSION) {
      return `${id} speaks version ${PROTOCOL_VERSION} of the peer protocol, not ${sender?.protocolVersion ?? 0}`;
    }
    if (sender.to !== id) return `the node at that address is ${id}, not ${sender.to}`;
    if (sender.from === id) return `two nodes have the ID ${id}`;
    if (formatReadBy(sender) < this.clusterFormat()) {
      return `the cluster uses format ${this.clusterFormat()}, so ${sender.from} must be upgraded`;
    }
    const before = this.heard.get(sender.from);
    const peer = before?.address === sender.address ? before.peer : tryParse(sender.address);
    this.heard.delete(sender.from);
    this.heard.set(sender.from, { ...sender, peer });
    if (this.heard.size > 2 * MAX_MEMBERS) this.heard.delete(this.heard.keys().next().value!);
    return undefined;
  }

  private withScheme(peer: Peer): Peer {
    const { http } = peer;
    return http && this.options.usesTls ? { ...peer, http: { ...http, scheme: 'https' } } : peer;
  }

  private announcedHttpOf(id: string): HttpAddress | undefined {
    if (id === this.options.self.id) return this.options.announcedHttp;
    const text = this.heard.get(id)?.httpAddress;
    try {
      return text ? parseHttpAddress(text) : undefined;
    } catch {
      return undefined;
    }
  }

  private peerOf(member: MemberRecord): Peer | undefined {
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

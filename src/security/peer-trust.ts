import { createHmac, timingSafeEqual } from 'node:crypto';
import { buildConnector } from 'undici';
import type { Certificates } from './certificates.js';

export const PEER_SCHEME = 'Peer';

export interface PeerTrustOptions {
  /** Absent on a standalone node, which has no peers to admit. */
  readonly nodeId: string | undefined;
  /**
   * A node proves the first secret and accepts any, so that a secret can be rotated one node at a
   * time.
   */
  readonly secrets: readonly string[];
  readonly certificates: Certificates | undefined;
  readonly requiresCertificate: boolean;
}

/**
 * How the members of a cluster know one another. The secret is never sent. Its proof names the node
 * that it is for, so whoever listens at one member's address learns nothing that opens another.
 */
export class PeerTrust {
  readonly certificates: Certificates | undefined;
  readonly requiresCertificate: boolean;
  private readonly accepted: readonly Buffer[];
  private readonly proofs = new Map<string, string>();

  constructor(private readonly options: PeerTrustOptions) {
    const { nodeId = '', secrets } = options;
    this.certificates = options.certificates;
    this.requiresCertificate = options.requiresCertificate;
    this.accepted = secrets.map((secret) => Buffer.from(authorizationOf(secret, nodeId)));
  }

  /** Whether a peer has anything to prove. */
  get isChecked(): boolean {
    return this.requiresCertificate || this.accepted.length > 0;
  }

  /** The `authorization` header for a request to a peer. */
  authorizationFor(peerId: string): string {
    const [secret] = this.options.secrets;
    if (secret === undefined) return PEER_SCHEME;
    if (!this.proofs.has(peerId)) this.proofs.set(peerId, authorizationOf(secret, peerId));
    return this.proofs.get(peerId)!;
  }

  /** Why a request is not taken to be a peer's, if it is not. */
  refusalOf(authorization: string, hasCertificate: boolean): string | undefined {
    if (this.options.nodeId === undefined) return 'this node is in no cluster';
    if (this.requiresCertificate && !hasCertificate)
      return 'a trusted client certificate is needed';
    const given = Buffer.from(authorization);
    const matches = (proof: Buffer): boolean =>
      proof.length === given.length && timingSafeEqual(proof, given);
    if (this.accepted.length === 0 || this.accepted.some(matches)) return undefined;
    return authorization.length > PEER_SCHEME.length
      ? 'the cluster secret is wrong, or another node listens at that address'
      : 'the cluster secret is needed';
  }

  /** For undici. Each connection uses the certificates of its time. */
  connector(timeout: number): buildConnector.connector {
    return (target, done) => {
      const secureContext = this.certificates?.context;
      buildConnector({ timeout, secureContext, maxCachedSessions: 0 })(target, done);
    };
  }
}

function authorizationOf(secret: string, nodeId: string): string {
  const proof = createHmac('sha256', secret).update(`graphdb-node peer of ${nodeId}`);
  return `${PEER_SCHEME} ${proof.digest('base64url')}`;
}

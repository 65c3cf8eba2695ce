import type { Logger } from '../../base/logger.js';
import { Certificates } from '../../security/certificates.js';
import { PeerTrust } from '../../security/peer-trust.js';
import { wrongFlags } from './network-plan.js';
import type { Settings } from './settings.js';

/**
 * A secret below this length is weak, because whoever sees a proof can test guesses against it
 * offline.
 */
const SHORT_SECRET = 16;

/** Loads a node's certificates, and works out what its peers must prove. */
export async function trustOf(
  settings: Settings,
  nodeId: string | undefined,
  logger: Logger,
): Promise<PeerTrust> {
  const { tlsCert: cert, tlsKey: key, tlsCa: ca, peerCerts = false } = settings;
  if ((cert === undefined) !== (key === undefined))
    throw wrongFlags('--tls-cert and --tls-key go together.');
  if (ca !== undefined && cert === undefined)
    throw wrongFlags('--tls-ca needs --tls-cert and --tls-key.');
  if (peerCerts && ca === undefined) throw wrongFlags('--peer-certs needs --tls-ca.');
  const certificates = cert && key ? await Certificates.load({ cert, key, ca }, logger) : undefined;

  const secrets = secretsOf(settings);
  if (nodeId !== undefined && settings.clusterSecret !== undefined) {
    if (secrets.length === 0) throw wrongFlags('GRAPHDB_CLUSTER_SECRET is blank.');
    if (secrets.some((secret) => secret.length < SHORT_SECRET)) {
      logger.warn({}, 'The cluster secret is short. Make one with: openssl rand -hex 32');
    }
  }
  return new PeerTrust({ nodeId, secrets, certificates, requiresCertificate: peerCerts });
}

/** With users, the peer ports must not be the way around them, so the password stands in for a secret. */
function secretsOf({ clusterSecret, adminPassword, peerCerts }: Settings): string[] {
  if (clusterSecret === undefined)
    return peerCerts || adminPassword === undefined ? [] : [adminPassword];
  const lines = clusterSecret.split('\n').map((line) => line.trim());
  return lines.filter((line) => line !== '');
}

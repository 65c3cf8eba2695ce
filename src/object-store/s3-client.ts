/** The AWS SDK's client, set up for any S3-compatible service, and its errors in our words. */
import { S3Client } from '@aws-sdk/client-s3';
import { codeOf, GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { SILENT } from '../base/logger.js';

const DEFAULT_REGION = 'us-east-1';
const REFUSED_KEY =
  'Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, and their rights in the bucket';

/** What to say for the names of the commonest errors. */
const REASONS: Readonly<Record<string, string>> = {
  CredentialsProviderError:
    'there are no credentials. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY',
  NoSuchBucket: 'there is no such bucket',
  NoSuchKey: 'there is no such object',
  TimeoutError: 'the service did not answer in time',
  AbortError: 'the service did not answer in time',
  RequestTimeTooSkewed: "this machine's clock is too far from the service's",
  AuthorizationHeaderMalformed: 'the service expects another region. Set AWS_REGION',
  PermanentRedirect: 'the bucket is in another region. Set AWS_REGION',
};

/** Credentials and the endpoint come from the `AWS_*` variables, and wherever else the SDK looks. */
export function createClient({ env } = process): S3Client {
  const isSet = (name: string): boolean => !!env[`AWS_${name}`];
  // The SDK warns on every start of what it will drop in later versions, which no operator can act on.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const fallback = isSet('PROFILE') ? undefined : DEFAULT_REGION;
  return new S3Client({
    region: [env.AWS_REGION, env.AWS_DEFAULT_REGION].find((name) => !!name) ?? fallback,
    followRegionRedirects: true,
    // Other services than Amazon's seldom have a host name for each bucket.
    forcePathStyle:
      (isSet('ENDPOINT_URL') || isSet('ENDPOINT_URL_S3')) &&
      env.AWS_S3_ADDRESSING_STYLE !== 'virtual',
    // Not all services know the SDK's newer checksums. Every write carries an MD5 in their place.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    maxAttempts: LIMITS.objectAttempts,
    requestHandler: {
      connectionTimeout: LIMITS.objectSilenceMs,
      socketTimeout: LIMITS.objectSilenceMs,
      logger: SILENT,
    },
  });
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

/** A service's own sentence may quote the access key or the signed request, so only the error's name is kept. */
export function explained(error: unknown, action: string): GraphDbError {
  const [{ name }, status, code] = [error as Error, statusOf(error), codeOf(error)];
  const word = /^[\w.]{1,64}$/.test(name) ? name : 'an error';
  let reason = REASONS[name];
  if (status === 401 || status === 403)
    reason ??= `the service refused the key (${word}). ${REFUSED_KEY}`;
  if (status !== undefined) reason ??= `the service answered ${status} (${word})`;
  reason ??= `the service cannot be reached (${typeof code === 'string' ? code : word}). Check AWS_ENDPOINT_URL`;
  return new GraphDbError('StorageError', `Cannot ${action}: ${reason}.`);
}

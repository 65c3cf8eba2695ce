/** Where a user says that something is: a path of this machine, or an `s3://` URL. */
import { GraphDbError } from './errors.js';

/** One letter before a colon is a drive of Windows. A shell's path functions may leave `s3:/` of `s3://`. */
const SCHEME = /^(?:([a-z][a-z0-9+.-]+):\/\/|(s3):\/)/i;
const S3_URL = /^s3:\/\/([\w.-]{3,255})(?:\/(.*))?$/is;

export interface S3Location {
  readonly bucket: string;
  /** It has no slash at either end. */
  readonly key: string;
}

export function isUrl(location: string): boolean {
  return SCHEME.test(location);
}

/** A URL would otherwise become a folder with the scheme for its name. */
export function checkLocal(path: string): string {
  if (!isUrl(path)) return path;
  throw wrong(`A path of this machine is needed here, and not a URL with ${schemeOf(path)}.`);
}

export function checkLocation(location: string): string {
  if (isUrl(location)) parseS3Url(location);
  return location;
}

/** Its errors do not repeat the URL, which may hold a key. */
export function parseS3Url(url: string): S3Location {
  if (schemeOf(url) !== 's3://')
    throw wrong(`URLs with ${schemeOf(url)} are not served. Give a path, or s3://bucket/prefix.`);
  const [, bucket, rest = ''] = S3_URL.exec(url) ?? [];
  if (bucket === undefined)
    throw wrong('Write s3://bucket/prefix. Keys and the endpoint go in the AWS_* variables.');
  const parts = rest.split('/').filter((part) => part !== '');
  if (parts.some((part) => part === '.' || part === '..'))
    throw wrong('A part of an s3:// URL cannot be "." or "..".');
  return { bucket, key: parts.join('/') };
}

function schemeOf(url: string): string {
  const [, scheme, cutShort] = SCHEME.exec(url)!;
  return `${(scheme ?? cutShort!).toLowerCase()}://`;
}

function wrong(message: string): GraphDbError {
  return new GraphDbError('BadRequest', message);
}

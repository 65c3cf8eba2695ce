/** A password is stored as `scrypt$log2(N)$r$p$salt$key`, so that the cost can be raised later. */
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { GraphDbError, overloaded } from '../base/errors.js';
import { MIB } from '../base/limits.js';

export const PASSWORD_LENGTH = { least: 8, most: 1024 };
export const SALT_BYTES = 16;

/** 32 MiB, and about a tenth of a second. */
const COST = [15, 8, 1] as const;
const MAX_MEMORY_BYTES = 256 * MIB;
const KEY_BYTES = 32;
const MAX_WAITING = 256;

/** Checked in place of the hash of a user who does not exist, so that the answer takes as long. */
export const NOBODY = ['scrypt', ...COST, 'salt', 'key'].join('$');

let queue: Promise<unknown> = Promise.resolve();
let waiting = 0;

export function checkNewPassword(password: string): string {
  const { least, most } = PASSWORD_LENGTH;
  if (password.length >= least && password.length <= most) return password;
  throw new GraphDbError('BadRequest', `A password has from ${least} to ${most} characters.`);
}

export async function hashPassword(
  password: string,
  salt: Buffer = randomBytes(SALT_BYTES),
): Promise<string> {
  const key = await derive(password, salt, COST);
  return ['scrypt', ...COST, salt.toString('base64url'), key.toString('base64url')].join('$');
}

export async function isPasswordOf(hash: string, password: string): Promise<boolean> {
  const parts = /^scrypt\$(\d+)\$(\d+)\$(\d)\$([\w-]+)\$([\w-]+)$/.exec(hash)?.slice(1);
  if (!parts) return false;
  const [salt, wanted] = parts.slice(3).map((part) => Buffer.from(part, 'base64url'));
  const key = await derive(password, salt!, parts.slice(0, 3).map(Number));
  return wanted!.length === key.length && timingSafeEqual(wanted!, key);
}

/** Hashes run one at a time, because scrypt uses the thread pool that also syncs the WAL. */
function derive(password: string, salt: Buffer, cost: readonly number[]): Promise<Buffer> {
  if (waiting >= MAX_WAITING) throw overloaded(`${MAX_WAITING} passwords wait to be checked`);
  waiting++;
  const options = { N: 2 ** cost[0]!, r: cost[1], p: cost[2], maxmem: MAX_MEMORY_BYTES };
  const run = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      // Keyboards differ in how they compose an accented letter.
      scrypt(password.normalize(), salt, KEY_BYTES, options, (error, key) =>
        error ? reject(error) : resolve(key),
      );
    });
  const key = queue.then(run).finally(() => waiting--);
  queue = key.catch(() => undefined);
  return key;
}

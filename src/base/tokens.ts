/** An API token is 256 random bits, which nobody can guess, so a fast hash keeps it safe. */
import { hash, randomBytes } from 'node:crypto';

export const TOKEN_FORM = /^gdb_[\w-]{43}$/;

export function newToken(): string {
  return `gdb_${randomBytes(32).toString('base64url')}`;
}

export function hashToken(token: string): string {
  return `sha256$${hash('sha256', token, 'base64url')}`;
}

import { GraphDbError, RateLimitedError } from '../../base/errors.js';
import { ANONYMOUS } from '../../engine/accounts.js';
import type { Accounts, Caller } from '../../engine/accounts.js';
import type { Authenticator } from '../../security/authenticator.js';
import type { Fields } from '../../values/fields.js';

/** While authentication is off, any credentials will do. */
export async function logIn(
  auth: Fields,
  address: string,
  accounts: Accounts,
  authenticator: Authenticator,
): Promise<Caller> {
  if (!accounts.areChecked) return ANONYMOUS;
  authenticator.checkReady();
  try {
    const caller = await identify(auth, address, authenticator);
    accounts.authorize(caller, 'reader');
    return caller;
  } catch (error) {
    if (!(error instanceof RateLimitedError)) throw error;
    throw new GraphDbError('RateLimited', error.message, {
      status: 'Security.AuthenticationRateLimit',
    });
  }
}

function identify(
  auth: Fields,
  address: string,
  authenticator: Authenticator,
): Caller | Promise<Caller> {
  const text = (name: string): string => (auth.has(name) ? auth.string(name) : '');
  if (text('scheme') === 'basic')
    return authenticator.withPassword(text('principal'), text('credentials'), address);
  if (text('scheme') === 'bearer') return authenticator.withToken(text('credentials'), address);
  const message = 'Credentials are needed: a user and password (basic), or a token (bearer).';
  throw new GraphDbError('Unauthenticated', message);
}

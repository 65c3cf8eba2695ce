import { hash, randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Logger } from '../base/logger.js';
import { hashToken } from '../base/tokens.js';
import type { Account, Accounts } from '../engine/accounts.js';
import { isPasswordOf, NOBODY, PASSWORD_LENGTH } from './passwords.js';
import { RateLimiter } from './rate-limiter.js';

const FAILURES = { burst: 20, perSecond: 0.5, cause: 'Too many logins have failed.' };
const KEPT_WRONG = 10_000;

/**
 * Finds the account that a password or token proves. The verdict on a password is remembered, so only
 * its first use is slow. Failures are limited in three ways:
 *
 * - Guesses at one user from one address. Past the limit even the right password is refused, or the
 *   answer would still tell it from a wrong one.
 * - Slow hashes that fail, from one address. Users who have signed in before are not held up by it.
 * - Failures that are no new guess, from one address. They hold up nobody else, so a program that
 *   repeats an old password does not lock out its neighbours.
 */
export class Authenticator {
  failures = 0;
  /**
   * A random secret in each cache key, so that the caches hold no plain, fast hash of a password.
   */
  private readonly pepper = randomUUID();
  private readonly right = new LRUCache<string, true>({ max: 2 * LIMITS.accounts });
  private readonly wrong = new LRUCache<string, true>({ max: KEPT_WRONG });
  private readonly checking = new Map<string, Promise<boolean>>();
  /** The latest password check from each address, which the next one waits for. */
  private readonly lastChecks = new Map<string, Promise<unknown>>();
  private readonly guesses = new RateLimiter(FAILURES);
  private readonly hashes = new RateLimiter(FAILURES);
  private readonly repeats = new RateLimiter(FAILURES);

  constructor(
    private readonly accounts: Accounts,
    private readonly logger: Logger,
  ) {}

  checkReady(): void {
    if (this.accounts.count > 0) return;
    const message = 'This node cannot check credentials until it has joined its cluster.';
    throw new GraphDbError('Unavailable', message);
  }

  withToken(token: string, address: string): Account {
    return (
      this.accounts.withHash(hashToken(token)) ?? this.refuse(address, 'The token is not valid.')
    );
  }

  withPassword(name: string, password: string, address: string): Account | Promise<Account> {
    const account = this.accounts.user(name);
    // With the stored hash in it, a verdict lapses when the password is changed.
    const attempt = this.digest(account?.hash ?? NOBODY, name, password);
    const refusal = 'The user name or the password is wrong.';
    if (this.wrong.has(attempt) || password.length > PASSWORD_LENGTH.most) {
      return this.refuse(address, refusal);
    }
    const guesser = `${address} ${account ? name : this.digest(name)}`;
    this.guesses.take(guesser);
    if (account && this.right.get(attempt)) {
      this.guesses.giveBack(guesser);
      return account;
    }
    let verdict = this.checking.get(attempt);
    if (verdict) this.guesses.giveBack(guesser);
    else verdict = this.check(attempt, account, password, { address, guesser });
    return verdict.then((isRight) =>
      account && isRight ? account : this.refuse(address, refusal),
    );
  }

  /** Counts a failure that cost nothing to find. */
  refuse(address: string, message: string): never {
    this.failures++;
    this.repeats.take(address);
    throw new GraphDbError('Unauthenticated', message);
  }

  private check(
    attempt: string,
    account: Account | undefined,
    password: string,
    { address, guesser }: { address: string; guesser: string },
  ): Promise<boolean> {
    const checked = async (): Promise<boolean> => {
      this.hashes.take(address);
      const isRight = await isPasswordOf(account?.hash ?? NOBODY, password);
      (isRight ? this.right : this.wrong).set(attempt, true);
      if (isRight) {
        this.guesses.giveBack(guesser);
        this.hashes.giveBack(address);
      } else {
        // A name that is no user's may be a password in the wrong field.
        this.logger.warn({ client: address, user: account?.name }, 'A login failed');
      }
      return isRight;
    };
    // Checks from one address run one at a time. Each holds a token of the rate limit until it
    // succeeds, so many correct logins at once, as from a load balancer, would otherwise exceed the
    // limit.
    const turn = this.lastChecks.get(address) ?? Promise.resolve();
    const verdict: Promise<boolean> = turn.then(checked, checked).finally(() => {
      this.checking.delete(attempt);
      if (this.lastChecks.get(address) === verdict) this.lastChecks.delete(address);
    });
    this.lastChecks.set(address, verdict);
    this.checking.set(attempt, verdict);
    return verdict;
  }

  private digest(...parts: string[]): string {
    return hash('sha256', this.pepper + JSON.stringify(parts), 'base64url');
  }
}

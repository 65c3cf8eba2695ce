import { nameOf } from '../accounts.js';
import type { Caller } from '../accounts.js';

/** The writes that wait for a turn. Each user's keep their order, and the users take turns. */
export class WriteQueue<Write extends { readonly caller: Caller }> {
  size = 0;
  /** Writes that were put back. They have waited longer than any other. */
  private readonly returned: Write[] = [];
  private readonly byUser = new Map<string, Write[]>();
  /** The users who have not yet had a turn in this round. */
  private round = this.byUser.entries();

  push(write: Write): void {
    const user = nameOf(write.caller);
    const own = this.byUser.get(user);
    if (own) own.push(write);
    else this.byUser.set(user, [write]);
    this.size++;
  }

  putBack(write: Write): void {
    this.returned.push(write);
    this.size++;
  }

  shift(): Write | undefined {
    if (this.size === 0) return undefined;
    this.size--;
    if (this.returned.length > 0) return this.returned.shift();
    for (;;) {
      const { done, value } = this.round.next();
      if (done) this.round = this.byUser.entries();
      else if (value[1].length > 0) return value[1].shift();
      else this.byUser.delete(value[0]);
    }
  }
}

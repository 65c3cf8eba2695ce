import { GraphDbError, quote } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { QueryRegistry, RunningStatement } from '../../cypher/index.js';
import { nameOf } from '../accounts.js';
import type { Accounts, Caller } from '../accounts.js';
import { redactQuery } from './redact-query.js';

interface ActiveStatement {
  readonly number: number;
  readonly text: string;
  readonly caller: Caller;
  readonly pacer: Pacer;
}

/** The statements that are running. An administrator may see and end all, and others their own. */
export class Activity {
  others: QueryRegistry | undefined;
  private readonly entries = new Set<ActiveStatement>();
  private lastNumber = 0;

  constructor(
    private readonly accounts: Accounts,
    private readonly nodeId = '',
  ) {}

  get size(): number {
    return this.entries.size;
  }

  nextNumber(): number {
    return ++this.lastNumber;
  }

  /**
   * Lists a statement until the returned function is called. A write that runs again passes its
   * earlier `number`, so that its ID stays the same.
   */
  begin(text: string, caller: Caller, pacer: Pacer, number = this.nextNumber()): () => void {
    const entry = { number, text, caller, pacer };
    this.entries.add(entry);
    return () => void this.entries.delete(entry);
  }

  /** With `isLocal`, the other nodes are not asked. */
  registryFor(caller: Caller, isLocal = false): QueryRegistry {
    const others = isLocal ? undefined : this.others;
    return {
      list: async () => {
        const all = [...((await others?.list()) ?? []), ...this.listOwn()];
        const user = this.accounts.visibleUser(caller);
        return all
          .filter(({ username }) => user === undefined || username === user)
          .sort((a, b) => b.elapsedMs - a.elapsedMs);
      },
      terminate: async (statement) =>
        statement.nodeId === this.nodeId
          ? this.terminateOwn(statement.id, caller)
          : ((await others?.terminate(statement)) ?? false),
    };
  }

  private listOwn(): RunningStatement[] {
    return [...this.entries].map((entry) => {
      const elapsedMs = Math.round(entry.pacer.elapsedMs);
      return {
        id: this.idOf(entry),
        nodeId: this.nodeId,
        username: nameOf(entry.caller),
        query: redactQuery(entry.text),
        startTime: new Date(Date.now() - elapsedMs).toISOString(),
        elapsedMs,
        status: entry.pacer.isOver ? 'Terminating' : 'Running',
      };
    });
  }

  private terminateOwn(id: string, by: Caller): boolean {
    const entry = [...this.entries].find((each) => this.idOf(each) === id);
    const agent = nameOf(by) === '' ? '' : ` by ${quote(nameOf(by))}`;
    entry?.pacer.end(new GraphDbError('Terminated', `The statement was terminated${agent}.`));
    return entry !== undefined;
  }

  private idOf({ number }: ActiveStatement): string {
    return `${this.nodeId || 'graphdb'}-transaction-${number}`;
  }
}

/** One client's conversation. Its messages are answered in order, one at a time. */
import { codeOf, GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import { BudgetedPacer, MEMORY_STEP_BYTES, parsingPacer } from '../../base/memory-budget.js';
import { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import { sizeOf } from '../../cypher/value-size.js';
import { nameOf, onConnection } from '../../engine/accounts.js';
import type { Caller } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import type { Topology } from '../../engine/topology.js';
import { clientAddress } from '../../security/client-address.js';
import { HANDSHAKE_MS } from '../../security/listener.js';
import type { Security } from '../../security/security.js';
import { Fields } from '../../values/fields.js';
import { isInteger, isList, isMap } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import { newestLsn } from './bookmarks.js';
import { isReset } from './channel.js';
import type { Channel } from './channel.js';
import { failureOf } from './failures.js';
import { logIn } from './login.js';
import { readRequest } from './packstream-reader.js';
import type { RequestMessage } from './packstream-reader.js';
import { writeValue } from './packstream-writer.js';
import { ProtocolError, REQUEST, RESPONSE, SINCE, Structure } from './protocol.js';
import type { Dialect, Metadata, Packable } from './protocol.js';
import type { Result } from './result.js';
import { routingTable } from './routing.js';
import type { ClusterView } from './routing.js';
import { summaryOf } from './summary.js';
import { databaseIn, Transaction } from './transaction.js';

/**
 * Drivers are told to give up on a node that owes them a reply and sends nothing for this long, since a
 * frozen one closes no connection. A node that works sends a NOOP chunk many times as often.
 */
const RECEIVE_TIMEOUT_SECONDS = 8;
export const NOOP_INTERVAL_MS = 1000;

/** The node, as a connection sees it. */
export interface BoltService {
  readonly engine: Engine;
  readonly topology: Topology;
  readonly security: Security;
  readonly clusterView: () => ClusterView;
  readonly agent: string;
  readonly logger: Logger;
}

export class Connection {
  private dialect: Dialect = { version: 0, isUtc: true };
  private isJavaScript = false;
  private hasGreeted = false;
  private caller: Caller | undefined;
  private transaction: Transaction | undefined;
  /** After a failure, all is ignored until a RESET. */
  private hasFailed = false;
  /**
   * The reason why the transaction was ended while the client was silent. The client's next message
   * fails with it.
   */
  private lapse: GraphDbError | undefined;
  /** The time at which the connection began on its current message, if it has one. */
  private busySinceMs: number | undefined;
  private isLeaving = false;
  private loginTimer: NodeJS.Timeout | undefined;
  private readonly pacer = new Pacer();

  constructor(
    private readonly channel: Channel,
    private readonly service: BoltService,
    private readonly id: string,
    /** Throws if the port has no room for another connection of this user. */
    private readonly admit: (user: Caller) => void,
  ) {
    channel.onInterrupt = () => this.transaction?.interrupt();
  }

  /** Resolves when the connection has ended and all that it held is freed. */
  async serve(): Promise<void> {
    const { channel } = this;
    try {
      this.setCaller(undefined);
      const version = await channel.agree();
      this.dialect = { version, isUtc: version >= SINCE.elementIds };
      while (version !== 0 && !channel.isClosed) await this.serveNext();
    } catch (error) {
      await this.fail(error);
      await channel.flush();
    } finally {
      clearTimeout(this.loginTimer);
      channel.close();
      await this.endTransaction();
    }
  }

  /** Closes it once it is between transactions, so that no commit goes unanswered. */
  readonly leave = (): void => {
    this.isLeaving = true;
    const isBusy = this.busySinceMs !== undefined;
    if (!isBusy && !this.transaction && this.channel.isQuiet) this.channel.close();
  };

  /** Call at intervals. It shows a client that has waited long for a reply that this node still works. */
  keepAlive(): void {
    const busyMs = performance.now() - (this.busySinceMs ?? Infinity);
    if (busyMs >= NOOP_INTERVAL_MS) this.channel.sendNoop();
  }

  private async serveNext(): Promise<void> {
    const { channel } = this;
    const isWaitedFor = this.transaction !== undefined || !channel.isQuiet;
    const message = await channel.next(isWaitedFor ? LIMITS.boltIdleMs : undefined);
    this.busySinceMs = performance.now();
    if (message) await this.answer(message);
    else if (!channel.isQuiet) throw new ProtocolError('The rest of a message has not come.');
    else {
      const reason = `it was idle for ${LIMITS.boltIdleMs / 1000} s`;
      this.lapse = new GraphDbError('QueryTimeout', `The transaction has ended: ${reason}.`);
      await this.endTransaction();
    }
    await channel.flush();
    this.busySinceMs = undefined;
    if (this.isLeaving) this.leave();
    if (this.pacer.due(16)) await this.pacer.pause();
  }

  /** Throws what ends the connection. */
  private async answer(message: Buffer): Promise<void> {
    const { channel } = this;
    if (isReset(message) && this.caller) return this.reset();
    try {
      const pacer = message.length < MEMORY_STEP_BYTES ? this.pacer : parsingPacer(message.length);
      const request = await runTask(readRequest(message, pacer), pacer);
      const isIgnored = this.caller && (this.hasFailed || channel.resets > 0);
      if (request.tag === REQUEST.GOODBYE) channel.close();
      else if (isIgnored) await this.send(RESPONSE.IGNORED);
      else await this.send(RESPONSE.SUCCESS, await this.perform(request));
    } catch (error) {
      const isFatal = error instanceof ProtocolError || codeOf(error) === 'Unauthenticated';
      if (isFatal || !this.caller) throw error;
      const told = this.transaction?.withEffects(error) ?? error;
      await this.endTransaction();
      await (this.hasFailed ? this.send(RESPONSE.IGNORED) : this.fail(told));
    }
  }

  private async perform({ tag, fields }: RequestMessage): Promise<Metadata> {
    const { caller, transaction, dialect } = this;
    if (tag === REQUEST.HELLO && !this.hasGreeted) return this.greet(mapAt(fields[0]));
    if (tag === REQUEST.LOGON && this.hasGreeted && !caller) return this.logOn(mapAt(fields[0]));
    if (!caller) throw new ProtocolError('A client must first say HELLO and sign in.');
    if (tag === REQUEST.LOGOFF && dialect.version >= SINCE.logon && !transaction) {
      this.setCaller(undefined);
      return {};
    }
    this.service.engine.accounts.authorize(caller, 'reader');
    if (this.lapse) throw this.lapse;

    const mayRun = transaction?.isExplicit ?? true;
    if (tag === REQUEST.RUN && mayRun) return this.run(caller, fields);
    if (transaction) {
      if (tag === REQUEST.PULL || tag === REQUEST.DISCARD)
        return this.pull(transaction, mapAt(fields[0]), tag === REQUEST.PULL);
      if (tag === REQUEST.COMMIT && transaction.isExplicit) return this.commit(transaction);
      if (tag === REQUEST.ROLLBACK && transaction.isExplicit)
        return this.endTransaction().then(() => ({}));
    } else {
      if (tag === REQUEST.BEGIN) return { db: this.begin(caller, true, mapAt(fields[0])).database };
      if (tag === REQUEST.ROUTE) return this.route(caller, fields);
      if (tag === REQUEST.TELEMETRY) return {};
    }
    const name = Object.entries(REQUEST).find(([, each]) => each === tag)?.[0];
    throw new ProtocolError(name ? `${name} cannot come now.` : `No message has the tag ${tag}.`);
  }

  private async greet(hello: Fields): Promise<Metadata> {
    const { dialect } = this;
    this.hasGreeted = true;
    const agent = hello.has('bolt_agent') ? mapAt(hello.map.get('bolt_agent')) : undefined;
    this.isJavaScript =
      !!agent?.has('product') && agent.string('product').startsWith('neo4j-javascript');
    if (dialect.version < SINCE.logon) await this.logOn(hello);
    const isPatched =
      !dialect.isUtc && hello.has('patch_bolt') && hello.strings('patch_bolt').includes('utc');
    dialect.isUtc ||= isPatched;
    return {
      server: this.service.agent,
      connection_id: this.id,
      hints: { 'connection.recv_timeout_seconds': RECEIVE_TIMEOUT_SECONDS },
      patch_bolt: isPatched ? ['utc'] : undefined,
    };
  }

  private async logOn(auth: Fields): Promise<Metadata> {
    const { engine, security } = this.service;
    const user = await logIn(auth, this.address, engine.accounts, security.authenticator);
    this.admit(user);
    this.setCaller(user);
    return {};
  }

  private setCaller(caller: Caller | undefined): void {
    this.caller = caller && onConnection(caller, this);
    this.channel.setUser(caller);
    clearTimeout(this.loginTimer);
    if (!caller) this.loginTimer = setTimeout(() => this.channel.close(), HANDSHAKE_MS);
  }

  private begin(caller: Caller, isExplicit: boolean, options: Fields): Transaction {
    return (this.transaction = new Transaction(this.service, caller, isExplicit, options));
  }

  private async run(
    caller: Caller,
    [query, params, options]: RequestMessage['fields'],
  ): Promise<Metadata> {
    if (typeof query !== 'string') throw new ProtocolError('RUN needs the text of a query.');
    const startMs = performance.now();
    this.countRequest(caller);
    const transaction = this.transaction ?? this.begin(caller, false, mapAt(options));
    const id = await transaction.run(query, mapAt(params).map);
    return {
      fields: transaction.result(id).statement.columns,
      t_first: Math.round(performance.now() - startMs),
      ...(transaction.isExplicit ? { qid: id } : { db: transaction.database }),
    };
  }

  private async pull(transaction: Transaction, { map }: Fields, sends: boolean): Promise<Metadata> {
    const [wanted, id = -1] = [map.get('n'), map.get('qid')];
    const count = wanted === -1 ? Infinity : isInteger(wanted) ? Number(wanted) : 0;
    if (count <= 0 || !isInteger(id)) throw new ProtocolError('n must be -1 or more than 0.');
    const startMs = performance.now();
    const result = transaction.result(Number(id));
    await (sends || count < Infinity ? this.pass(result, count, sends) : result.discard());
    if (!result.isFinished) return { has_more: true };
    transaction.forget(Number(id));
    return {
      ...summaryOf(result.statement, result.summary!),
      ...(!transaction.isExplicit && (await this.commit(transaction))),
      t_last: Math.round(performance.now() - startMs),
      db: transaction.database,
    };
  }

  /** Makes no row before the client has room for those before it. */
  private async pass(result: Result, count: number, sends: boolean): Promise<void> {
    const { channel } = this;
    let row: ValueList | undefined;
    // The rows of a write may come after its commit, when it is too late to refuse it.
    const pacer = result.statement.writes ? this.pacer : new BudgetedPacer(() => sizeOf(row!));
    for (let left = count; left > 0 && !result.isFinished;) {
      if (channel.resets > 0 || channel.isClosed)
        throw new GraphDbError('Cancelled', 'The query was cancelled.');
      row = result.take();
      if (row) left--;
      if (row && sends) await this.write(new Structure(RESPONSE.RECORD, [row]), pacer);
      if (!row) await channel.flush().then(() => result.fetch());
    }
  }

  private async commit(transaction: Transaction): Promise<Metadata> {
    const bookmark = await transaction.commit();
    await this.endTransaction();
    return { bookmark };
  }

  private route(caller: Caller, [given, bookmarks, options]: RequestMessage['fields']): Metadata {
    const { engine, clusterView } = this.service;
    const context = mapAt(given);
    this.countRequest(caller);
    const texts = isList(bookmarks) ? bookmarks.filter((each) => typeof each === 'string') : [];
    const db = databaseIn(mapAt(options));
    // The JavaScript driver files a table under the name in the reply, and looks for it under the name in
    // the session. If those differ, it knows of no node but the one that it was given.
    const isUnnamed = this.isJavaScript && !mapAt(options).has('db');
    const request = {
      db: isUnnamed ? null : db,
      dialled: context.has('address') ? context.string('address') : this.channel.ownAddress,
      isAhead: newestLsn(texts, engine) > engine.storage.appliedLsn,
    };
    return { rt: routingTable(clusterView(), request) };
  }

  private async reset(): Promise<void> {
    this.channel.resets--;
    [this.hasFailed, this.lapse] = [false, undefined];
    await this.endTransaction();
    await this.send(RESPONSE.SUCCESS, {});
  }

  private async endTransaction(): Promise<void> {
    await this.transaction?.end();
    this.transaction = undefined;
  }

  private countRequest(caller: Caller): void {
    this.service.security.requests?.take(nameOf(caller) || `@${this.address}`);
  }

  private get address(): string {
    return clientAddress(this.channel.address, undefined, undefined);
  }

  private fail(error: unknown): Promise<void> {
    this.hasFailed = true;
    return this.send(RESPONSE.FAILURE, failureOf(error, this.dialect, this.service.logger));
  }

  private send(tag: number, ...fields: Packable[]): Promise<void> {
    return this.write(new Structure(tag, fields), this.pacer);
  }

  private async write(message: Structure, pacer: Pacer): Promise<void> {
    const { channel, dialect } = this;
    const bytes = await runTask(writeValue(message, dialect, pacer), pacer);
    if (channel.send(bytes)) await channel.flush();
  }
}

function mapAt(field: Value | undefined): Fields {
  if (isMap(field)) return new Fields(field);
  throw new ProtocolError('A field of the message is missing, or is no map.');
}

/** One connection's bytes: the handshake, and messages in and out, within the limits on memory and waiting. */
import type { Socket } from 'node:net';
import { formatAddress } from '../../base/address.js';
import { Condition } from '../../base/condition.js';
import { KIB, LIMITS, MIB } from '../../base/limits.js';
import { ANONYMOUS } from '../../engine/accounts.js';
import type { Caller } from '../../engine/accounts.js';
import type { FairPool } from '../../engine/fair-pool.js';
import { chunked, Dechunker, NOOP } from './chunks.js';
import { chooseVersion, HANDSHAKE_BYTES, PREAMBLE, ProtocolError, REQUEST } from './protocol.js';

/** Before a client has signed in, this is all that it can make the node hold. */
const UNAUTHENTICATED_BYTES = 64 * KIB;
/**
 * Reading from the socket stops while this much is queued, and resumes once some has been answered.
 */
const WAITING_MESSAGES = 1000;
const WAITING_BYTES = MIB;
const FLUSH_BYTES = 64 * KIB;
const LINGER_MS = 1000;

export class Channel {
  /** RESETs that have come and are still to be answered. */
  resets = 0;
  /** Called when a RESET has come, or the connection has ended. */
  onInterrupt = (): void => undefined;
  /** Absent until the client has signed in. */
  private user: Caller | undefined;
  private handshake = Buffer.alloc(0);
  private readonly chunks = new Dechunker();
  private readonly waiting: Buffer[] = [];
  private waitingBytes = 0;
  private inHandBytes = 0;
  private chargedBytes = 0;
  /** Why nothing more is read. It is thrown after the messages before it. */
  private fault: Error | undefined;
  private outgoing: Buffer[] = [];
  private outgoingBytes = 0;
  private isFlushing = false;
  private readonly changed = new Condition();

  constructor(
    private readonly socket: Socket,
    /** The bytes of requests that all of a node's connections hold. */
    private readonly budget: FairPool,
  ) {
    socket.setNoDelay().setKeepAlive(true, LIMITS.boltIdleMs);
    socket.on('data', (data: Buffer) => this.receive(data));
    socket.on('drain', () => this.changed.notify());
    socket.on('error', () => undefined);
    socket.on('close', () => {
      this.charge();
      this.onInterrupt();
      this.changed.notify();
    });
  }

  get isClosed(): boolean {
    return !this.socket.writable;
  }

  get isQuiet(): boolean {
    return this.waiting.length === 0 && !this.chunks.isMidway;
  }

  get address(): string {
    return this.socket.remoteAddress ?? '';
  }

  get ownAddress(): string {
    const { localAddress: host = '', localPort: port = 0 } = this.socket;
    return formatAddress({ host, port });
  }

  setUser(user: Caller | undefined): void {
    this.budget.release(this.user ?? ANONYMOUS, this.chargedBytes);
    this.budget.add(user ?? ANONYMOUS, this.chargedBytes);
    this.user = user;
  }

  /** Gives the version that was agreed, or 0. */
  async agree(): Promise<number> {
    const isBolt = (): boolean =>
      this.handshake.subarray(0, PREAMBLE.length).every((byte, i) => byte === PREAMBLE[i]);
    const isWhole = (): boolean => this.handshake.length === HANDSHAKE_BYTES;
    await this.changed.until(() => isWhole() || !isBolt() || this.isClosed);
    if (!isWhole() || !isBolt()) return 0;
    const version = chooseVersion(this.handshake);
    this.socket.write(Buffer.from([0, 0, version & 0xff, version >> 8]));
    return version;
  }

  /** The next message. Undefined if the connection or the time ends first. */
  async next(timeoutMs: number | undefined): Promise<Buffer | undefined> {
    this.inHandBytes = 0;
    this.charge();
    const hasNews = (): boolean => this.waiting.length > 0 || !!this.fault || this.isClosed;
    await this.changed.until(hasNews, { timeoutMs });
    if (this.isClosed) return undefined;
    const message = this.waiting.shift();
    if (!message && this.fault) throw this.fault;
    this.inHandBytes = message?.length ?? 0;
    this.waitingBytes -= this.inHandBytes;
    if (!this.isFull) this.socket.resume();
    return message;
  }

  /** Tells whether it is time to flush. */
  send(message: Buffer): boolean {
    this.outgoing.push(chunked(message));
    return (this.outgoingBytes += message.length) >= FLUSH_BYTES;
  }

  /** Resolves when the client has room for more. One that takes nothing for too long is cut off. */
  async flush(): Promise<void> {
    const { socket, outgoing } = this;
    if (outgoing.length === 0) return;
    [this.outgoing, this.outgoingBytes] = [[], 0];
    const bytes = outgoing.length === 1 ? outgoing[0]! : Buffer.concat(outgoing);
    const hasRoom = (): boolean => !socket.writableNeedDrain || this.isClosed;
    this.isFlushing = true;
    for (let at = 0; at < bytes.length && !this.isClosed; at += MIB) {
      socket.write(bytes.subarray(at, at + MIB));
      if (!(await this.changed.until(hasRoom, { timeoutMs: LIMITS.boltIdleMs }))) socket.destroy();
    }
    this.isFlushing = false;
  }

  /** A flush may have written only part of a message, which an empty chunk would end. */
  sendNoop(): void {
    if (!this.isFlushing && !this.isClosed && !this.socket.writableNeedDrain)
      this.socket.write(NOOP);
  }

  /** What was flushed is still delivered, if the client takes it soon. */
  close(): void {
    this.fault ??= new ProtocolError('The connection is closed.');
    this.socket.end().resume();
    setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.changed.notify();
  }

  private get isTrusted(): boolean {
    return this.user !== undefined;
  }

  private get isFull(): boolean {
    return (
      this.waiting.length >= WAITING_MESSAGES ||
      this.waitingBytes >= (this.isTrusted ? WAITING_BYTES : UNAUTHENTICATED_BYTES)
    );
  }

  private receive(data: Buffer): void {
    if (this.fault) return;
    const wanted = HANDSHAKE_BYTES - this.handshake.length;
    if (wanted > 0) this.handshake = Buffer.concat([this.handshake, data.subarray(0, wanted)]);
    for (const message of this.chunks.add(data.subarray(wanted))) {
      if (!this.checkSize(message.length)) break;
      this.waiting.push(message);
      this.waitingBytes += message.length;
      if (!isReset(message)) continue;
      this.resets++;
      this.onInterrupt();
    }
    this.charge();
    // A client may send its first query before it has heard that it is signed in.
    const isEarly = !this.isTrusted && this.waitingBytes + this.inHandBytes > 0;
    if (this.isFull || (isEarly && this.chunks.length > UNAUTHENTICATED_BYTES)) this.socket.pause();
    else this.checkSize(this.chunks.length);
    if (this.chunks.length > UNAUTHENTICATED_BYTES && !this.budget.hasRoom(this.user ?? ANONYMOUS))
      this.fault ??= this.budget.refusal();
    this.changed.notify();
  }

  private checkSize(length: number): boolean {
    const isFirst = !this.isTrusted && this.waitingBytes + this.inHandBytes === 0;
    if (length <= (isFirst ? UNAUTHENTICATED_BYTES : LIMITS.bodyBytes)) return true;
    const limit = isFirst ? `${UNAUTHENTICATED_BYTES / KIB} KiB` : `${LIMITS.bodyBytes / MIB} MiB`;
    this.fault ??= new ProtocolError(`The message is larger than ${limit}.`);
    return false;
  }

  private charge(): void {
    const held = this.socket.destroyed
      ? 0
      : this.chunks.length + this.waitingBytes + this.inHandBytes;
    this.budget.add(this.user ?? ANONYMOUS, held - this.chargedBytes);
    this.chargedBytes = held;
  }
}

export function isReset(message: Buffer): boolean {
  return message.length === 2 && message[0] === 0xb0 && message[1] === REQUEST.RESET;
}

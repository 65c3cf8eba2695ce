import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import type { Socket } from 'node:net';
import { freePort } from './ports.js';

/** A TCP proxy on loopback that can fail as a network does. */
export class Proxy {
  /** While set, nothing passes and nothing is refused: the other side just hears silence. */
  private isCut = false;
  /** Drops a connection in place of passing on its next reply. */
  dropNextReply = false;
  /** Slows what the target sends. */
  replyBytesPerSecond = Infinity;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));

  private constructor(
    readonly port: number,
    public targetPort: number,
  ) {}

  static async start(targetPort: number) {
    const proxy = new Proxy(await freePort(), targetPort);
    await once(proxy.server.listen(proxy.port, '127.0.0.1'), 'listening');
    return proxy;
  }

  cut() {
    this.isCut = true;
    for (const socket of this.sockets) socket.pause();
  }

  /** What was held back arrives late, as it does when TCP outlasts a partition. */
  mend() {
    this.isCut = false;
    for (const socket of this.sockets) socket.resume();
  }

  reset() {
    for (const socket of this.sockets) socket.destroy();
  }

  close() {
    this.server.close();
    this.reset();
  }

  private accept(client: Socket) {
    const target = connect({ port: this.targetPort, host: '127.0.0.1', noDelay: true });
    this.join(client, target, false);
    this.join(target, client, true);
  }

  private join(from: Socket, to: Socket, isReply: boolean) {
    const resume = () => this.isCut || from.resume();
    this.sockets.add(from);
    from.on('data', (bytes) => {
      if (isReply && this.dropNextReply) {
        this.dropNextReply = false;
        from.destroy();
      } else if (!to.write(bytes)) {
        from.pause();
        to.once('drain', resume);
      } else if (isReply && this.replyBytesPerSecond < Infinity) {
        from.pause();
        setTimeout(resume, (1000 * bytes.length) / this.replyBytesPerSecond);
      }
    });
    if (this.isCut) from.pause();
    from.on('error', () => undefined);
    from.on('close', () => {
      this.sockets.delete(from);
      to.destroySoon();
    });
  }
}

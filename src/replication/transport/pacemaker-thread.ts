/** The program of the pacemaker's thread. It frames its one gRPC call itself, to stay small. */
import { connect } from 'node:http2';
import type { ClientHttp2Session } from 'node:http2';
import { parentPort, workerData } from 'node:worker_threads';
import { formatAddress } from '../../base/address.js';
import { TIMING } from '../../election/timing.js';
import type { HeartbeatTarget } from './pacemaker.js';

const POLL_MS = 25;
/** A connection that has failed, or is not made in this time, is tried again after this time. */
const RECONNECT_MS = 1000;
/** A gRPC message begins with a flag for compression and its length. */
const PREFIX_BYTES = 5;

const port = parentPort!;
const pulse = workerData as Int32Array;
let links: Link[] = [];

class Link {
  isConnected = false;
  private session: ClientHttp2Session | undefined;
  private triedAtMs = -Infinity;
  private callsInFlight = 0;

  constructor(readonly beat: HeartbeatTarget) {}

  keepConnected(): void {
    if (this.isConnected || performance.now() - this.triedAtMs < RECONNECT_MS) return;
    this.close();
    this.triedAtMs = performance.now();
    const { address, tls } = this.beat;
    const session = connect(`${tls ? 'https' : 'http'}://${formatAddress(address)}`, { ...tls });
    const note = (isConnected: boolean): void => {
      if (this.session !== session || this.isConnected === isConnected) return;
      this.isConnected = isConnected;
      port.postMessage(links.filter((link) => link.isConnected).map(({ beat }) => beat.to));
    };
    this.session = session
      .on('remoteSettings', () => note(true))
      .on('close', () => note(false))
      .on('error', () => undefined);
  }

  send(): void {
    const { session, beat } = this;
    if (!this.isConnected || !session || session.closed || session.destroyed) return;
    // A connection on which nothing is answered has died without a word.
    if (this.callsInFlight > TIMING.pacedMs / TIMING.heartbeatMs) return session.destroy();
    const body = Buffer.concat([Buffer.alloc(PREFIX_BYTES), beat.message]);
    body.writeUInt32BE(beat.message.length, 1);
    const headers = { 'content-type': 'application/grpc', te: 'trailers' };
    const { path, authorization } = beat;
    this.callsInFlight++;
    session
      .request({ ':method': 'POST', ':path': path, authorization, ...headers })
      .on('error', () => undefined)
      .on('close', () => this.callsInFlight--)
      .resume()
      .end(body);
  }

  close(): void {
    this.session?.destroy();
    this.session = undefined;
  }
}

let lastPulse = 0;
let pulsedAtMs = 0;
let dueAtMs = 0;

function poll(): void {
  const nowMs = performance.now();
  for (const link of links) link.keepConnected();
  if (Atomics.load(pulse, 0) !== lastPulse) {
    lastPulse = Atomics.load(pulse, 0);
    pulsedAtMs = nowMs;
    dueAtMs = nowMs + TIMING.heartbeatMs + POLL_MS;
  } else if (nowMs >= dueAtMs && nowMs - pulsedAtMs < TIMING.pacedMs) {
    dueAtMs = nowMs + TIMING.heartbeatMs - POLL_MS;
    for (const link of links) link.send();
  }
}

let poller: NodeJS.Timeout | undefined;
port.on('message', (beats: HeartbeatTarget[]) => {
  for (const link of links) link.close();
  links = beats.map((beat) => new Link(beat));
  clearInterval(poller);
  if (links.length > 0) poller = setInterval(poll, POLL_MS);
  poll();
});

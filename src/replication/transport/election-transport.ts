import { status } from '@grpc/grpc-js';
import type {
  Client,
  ClientWritableStream,
  sendUnaryData,
  ServerReadableStream,
  ServiceError,
} from '@grpc/grpc-js';
import { formatAddress } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import type { ElectionMessage, FormationMessage, Status } from '../../election/types.js';
import { connect, proofFor, serve } from './grpc.js';
import type { PeerServer } from './grpc.js';
import type { PeerContext } from './peer-context.js';
import { ELECTION } from './protocol.js';
import type { Delivered, WireEnvelope } from './protocol.js';

/** Ends a call to a peer that accepts the connection and then stays silent. */
const CALL_TIMEOUT_MS = 2000;
/**
 * A call takes further messages for this long, because starting one costs several times as much as
 * a message does. It then ends, since only its reply shows that the peer is still there.
 */
const CALL_OPEN_MS = 1000;
const MAX_CALLS_IN_FLIGHT = 64;
const MAX_UNSENT_MESSAGES = 64;
const MIN_BACKOFF_MS = 20;
const MAX_BACKOFF_MS = 500;

type Deliverable = ElectionMessage | FormationMessage;

interface Link {
  readonly target: string;
  client: Client | undefined;
  callsInFlight: number;
  /** Whether the peer has said, on this connection, that a call may have several messages. */
  takesStreams: boolean;
  /** The call that takes further messages. */
  openCall: ClientWritableStream<WireEnvelope> | undefined;
  /** Messages are dropped until then. */
  retryAtMs: number;
  backoffMs: number;
  /** Why the last call failed, if it did. */
  problem: string | undefined;
}

/** Carries election messages. Any of them may be dropped, since the protocol repeats what it needs. */
export class ElectionTransport {
  private readonly links = new Map<string, Link>();
  private server: PeerServer | undefined;

  constructor(private readonly node: PeerContext) {}

  async listen(address: Address): Promise<void> {
    const Deliver = (
      call: ServerReadableStream<WireEnvelope, Delivered>,
      done: sendUnaryData<Delivered>,
    ): void => {
      let refusal: string | undefined;
      call.on('data', (envelope: WireEnvelope) => {
        if (refusal) return;
        refusal = this.receive(envelope);
        if (refusal) done({ code: status.FAILED_PRECONDITION, details: refusal });
      });
      call.on('end', () => {
        if (!refusal) done(null, { takesStreams: true });
      });
    };
    this.server = await serve(this.node, address, ELECTION, { Deliver });
  }

  send(to: string, message: Deliverable): void {
    const address = this.node.addresses.find(to)?.raft;
    if (!address) return;
    const link = this.linkTo(to, formatAddress(address));
    if (performance.now() < link.retryAtMs || link.callsInFlight >= MAX_CALLS_IN_FLIGHT) return;

    const call = link.openCall ?? this.startCall(to, address, link);
    if (call.writableLength >= MAX_UNSENT_MESSAGES) return;
    const sender = this.node.addresses.introduce(to, this.node.clusterId);
    call.write({ sender, [message.type]: message });
    if (call !== link.openCall) call.end();
  }

  /** Why a peer could not be reached at the last try. */
  problemWith(id: string): string | undefined {
    return this.links.get(id)?.problem;
  }

  close(): void {
    this.server?.close();
    for (const link of this.links.values()) disconnect(link);
  }

  private startCall(to: string, address: Address, link: Link): ClientWritableStream<WireEnvelope> {
    const client = (link.client ??= connect(this.node, address));
    const { path, requestSerialize, responseDeserialize } = ELECTION.Deliver;
    const openMs = link.takesStreams ? CALL_OPEN_MS : 0;
    link.callsInFlight++;
    const call = client.makeClientStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      proofFor(this.node, to),
      { deadline: Date.now() + openMs + CALL_TIMEOUT_MS },
      (error, reply) => {
        link.callsInFlight--;
        if (link.client !== client) return;
        link.takesStreams = reply?.takesStreams ?? false;
        this.noteOutcome(to, link, error);
      },
    );
    if (link.takesStreams) {
      link.openCall = call;
      setTimeout(() => link.openCall === call && endOpenCall(link), openMs).unref();
    }
    return call;
  }

  private receive(envelope: WireEnvelope): string | undefined {
    const { sender, type } = envelope;
    const refusal = this.node.addresses.admit(sender);
    if (refusal !== undefined || !sender) return refusal;
    const message = type === undefined ? undefined : fromWire(type, envelope[type] as object);
    if (!message) return 'the message is incomplete';
    // A message from a peer shows that it is up again, so our reply need not wait out the backoff.
    const link = this.links.get(sender.from);
    if (link) link.retryAtMs = 0;
    this.node.deliver(sender, message);
    return undefined;
  }

  private linkTo(id: string, target: string): Link {
    let link = this.links.get(id);
    if (link?.target !== target) {
      if (link) disconnect(link);
      const idle = { client: undefined, openCall: undefined, callsInFlight: 0, problem: undefined };
      link = { target, retryAtMs: 0, backoffMs: MIN_BACKOFF_MS, takesStreams: false, ...idle };
      this.links.set(id, link);
    }
    return link;
  }

  private noteOutcome(peer: string, link: Link, error: ServiceError | null): void {
    const { logger } = this.node;
    if (!error) {
      if (link.problem) logger.info({ peer }, `${peer} is reachable`);
      link.problem = undefined;
      link.backoffMs = MIN_BACKOFF_MS;
      return;
    }
    const problem = `${link.target}: ${describe(error)}`;
    if (problem !== link.problem) logger.warn({ peer }, `Cannot reach ${peer} at ${problem}`);
    link.problem = problem;
    disconnect(link);
    link.retryAtMs = performance.now() + link.backoffMs;
    link.backoffMs = Math.min(2 * link.backoffMs, MAX_BACKOFF_MS);
  }
}

function endOpenCall(link: Link): void {
  link.openCall?.end();
  link.openCall = undefined;
}

function disconnect(link: Link): void {
  endOpenCall(link);
  link.client?.close();
  link.client = undefined;
}

/** grpc-js's details carry times and durations, which would make one fault look like many. */
function describe({ code, details }: ServiceError): string {
  if (code === status.FAILED_PRECONDITION || code === status.UNAUTHENTICATED) return details;
  if (code === status.DEADLINE_EXCEEDED) return 'no answer';
  if (code === status.UNIMPLEMENTED) return 'that is not an election port';
  if (details.includes('Name resolution failed')) return 'the name does not resolve';
  const tlsFault =
    /Last error: (?:Error.*?: )?(.*?certificate.*?)(?: \(|\.? Resolution note|$)/.exec(
      details,
    )?.[1];
  if (tlsFault) return `TLS failed: ${tlsFault}`;
  return (
    /\bE[A-Z]{4,}\b/.exec(details)?.[0] ??
    'the connection failed, as it does if the two differ in their use of TLS'
  );
}

function fromWire(type: string, fields: object): Deliverable | undefined {
  if ('last' in fields && fields.last === null) return undefined;
  if (type !== 'status') return { type, ...fields } as Deliverable;
  // Protocol Buffers write an absent string as an empty one.
  const { seed, leading } = fields as Record<'seed' | 'leading', string>;
  return { type, ...fields, seed: seed || null, leading: leading || null } as Status;
}

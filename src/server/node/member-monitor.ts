/**
 * Keeps what the other members say of themselves, by asking each in the background. Followers exchange
 * no Raft messages, and a node that is cut off needs the addresses that it learned before.
 */
import type { MemberState } from '../bolt/routing.js';
import type { PeerAnswer, PeerClient } from '../http/peer-client.js';
import type { ClusterNode } from '../../replication/cluster-node.js';

/** One change tends to bring more, so the pause between rounds starts short after each, and doubles. */
const MIN_PAUSE_MS = 10;
const MAX_PAUSE_MS = 200;
/** A member that has left a question open for this long counts as silent until it answers. */
const SILENCE_MS = 400;
/**
 * After a member refuses this node's credentials, the pause is long, because each try counts as a
 * failed login there.
 */
const REFUSED_PAUSE_MS = 10_000;

interface Report {
  status: MemberState['status'];
  address: string | undefined;
  /** When the question that is open was asked, or Infinity if none is. */
  askedMs: number;
  retryAtMs: number;
}

export class MemberMonitor {
  private reports = new Map<string, Report>();
  private pauseMs = MIN_PAUSE_MS;
  private readonly stopping = new AbortController();

  constructor(
    private readonly node: ClusterNode,
    private readonly peers: PeerClient,
  ) {}

  get others(): MemberState[] {
    return this.peers.others.map((id) => {
      const report = this.reports.get(id);
      const isHeard = report && performance.now() - report.askedMs < SILENCE_MS;
      const status = isHeard ? report.status : 'silent';
      return { status, isLeader: id === this.node.leaderId, address: report?.address };
    });
  }

  /** Resolves once it is stopped. */
  async run(): Promise<void> {
    const { node } = this;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      this.reports = new Map(
        this.peers.others.map((id) => [id, this.reports.get(id) ?? unheard()]),
      );
      for (const [id, report] of this.reports) {
        if (report.askedMs === Infinity && performance.now() >= report.retryAtMs)
          void this.ask(id, report);
      }
      const { leaderId } = node;
      const timeoutMs = this.pauseMs;
      this.pauseMs = Math.min(2 * timeoutMs, MAX_PAUSE_MS);
      if (await node.changed.until(() => node.leaderId !== leaderId, { timeoutMs, signal }))
        this.pauseMs = MIN_PAUSE_MS;
    }
  }

  stop(): void {
    this.stopping.abort();
  }

  private async ask(id: string, report: Report): Promise<void> {
    report.askedMs = performance.now();
    const answer = await this.peers.get(id, '/api/cluster/self?brief=true');
    const news = newsIn(answer);
    if (news.status !== report.status) this.pauseMs = MIN_PAUSE_MS;
    Object.assign(report, news, { askedMs: Infinity });
  }
}

function unheard(): Report {
  return { status: 'silent', address: undefined, askedMs: Infinity, retryAtMs: 0 };
}

function newsIn(answer: PeerAnswer): Partial<Report> {
  if ('error' in answer) {
    const isRefused = answer.status === 401 || answer.status === 429;
    return { status: 'silent', retryAtMs: isRefused ? performance.now() + REFUSED_PAUSE_MS : 0 };
  }
  const [status, address] = ['status', 'bolt_addr'].map((name) => answer.fields.map.get(name));
  return {
    status: status === 'ok' || status === 'readonly' ? status : 'unavailable',
    address: typeof address === 'string' ? address : undefined,
  };
}

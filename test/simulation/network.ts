import type { Random } from '../support/random.js';
import type { Clock } from './clock.js';

export interface Weather {
  loss: number;
  duplication: number;
  /** The chance that a message is held back for up to seconds, and overtaken. */
  straggling: number;
  maxDelayMs: number;
}

export const CALM: Weather = { loss: 0, duplication: 0, straggling: 0, maxDelayMs: 5 };

/** Election and replication have a port each, and one can fail without the other. */
export type Port = 'raft' | 'grpc';

export class Network {
  weather = CALM;
  private readonly blocked = new Set<string>();
  private readonly lastArrivalMs = new Map<string, number>();

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {}

  /** One way only. */
  block(from: string, to: string, ports: Port[] = ['raft', 'grpc']) {
    for (const port of ports) this.blocked.add(from + to + port);
  }

  mend() {
    this.blocked.clear();
  }

  carry(from: string, to: string, port: Port, arrive: () => void) {
    const { clock, random, weather } = this;
    const link = from + to + port;
    if (this.blocked.has(link) || random.chance(weather.loss)) return;
    if (random.chance(weather.duplication)) clock.after(random.int(1, 3000), arrive);
    if (random.chance(weather.straggling)) return clock.after(random.int(1, 3000), arrive);
    const earliestMs = clock.nowMs + random.int(1, weather.maxDelayMs);
    const arrivalMs = Math.max(earliestMs, this.lastArrivalMs.get(link) ?? 0);
    this.lastArrivalMs.set(link, arrivalMs);
    clock.after(arrivalMs - clock.nowMs, arrive);
  }
}

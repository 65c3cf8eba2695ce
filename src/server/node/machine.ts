import { lookup } from 'node:dns/promises';
import { hostname, networkInterfaces } from 'node:os';

/** What the daemon asks of the machine in order to find itself among its peers. */
export interface Machine {
  readonly hostName: string;
  readonly addresses: readonly string[];
  /** The IP address of a host, or undefined if it has none now. */
  resolve(host: string): Promise<string | undefined>;
}

export function thisMachine(): Machine {
  return {
    hostName: hostname(),
    addresses: Object.values(networkInterfaces()).flatMap(
      (all) => all?.map((one) => one.address) ?? [],
    ),
    resolve: async (host) => {
      const found = await lookup(host, { all: true }).catch(() => []);
      return (found.find(({ family }) => family === 4) ?? found[0])?.address;
    },
  };
}

/** Which client a request counts against. */
import { BlockList, isIP, isIPv6 } from 'node:net';
import { GraphDbError, quote } from '../base/errors.js';

/** Reads addresses and CIDR ranges, with commas between them. */
export function parseNetworks(text: string): BlockList {
  const networks = new BlockList();
  for (const entry of text.split(',').map((each) => each.trim())) {
    const [, address = '', bits] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
    const allBits = isIPv6(address) ? 128 : 32;
    if (!isIP(address) || Number(bits) > allBits) {
      const message = `${quote(entry)} is not an IP address, or a range such as 192.0.2.0/24.`;
      throw new GraphDbError('BadRequest', message);
    }
    networks.addSubnet(address, Number(bits ?? allBits), familyOf(address));
  }
  return networks;
}

/** Each proxy adds whom it heard from to `X-Forwarded-For`. Only a trusted one is believed. */
export function clientAddress(
  remote: string,
  forwardedFor: string | undefined,
  proxies: BlockList | undefined,
): string {
  let address = remote;
  const hops = proxies && forwardedFor !== undefined ? forwardedFor.split(',') : [];
  while (hops.length > 0 && proxies!.check(address, familyOf(address))) {
    const hop = hops.pop()!.trim();
    if (!isIP(hop)) break;
    address = hop;
  }
  if (!address.includes(':')) return address;
  return address.includes('.') ? address.slice(address.lastIndexOf(':') + 1) : networkOf(address);
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

/** One host may have a whole /64 to choose from. */
function networkOf(address: string): string {
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16).toString(16))
    .join(':')}::/64`;
}

import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatAddress } from '../../../src/base/address.js';
import { SILENT } from '../../../src/base/logger.js';
import { listenersOf, planNetwork } from '../../../src/server/node/network-plan.js';
import { parseFlags } from '../../../src/server/daemon/flags.js';
import { formatPeer, parsePeers } from '../../../src/replication/peers.js';

const flagsOf = (line: string, environment = {}) =>
  parseFlags(line.split(' ').filter(Boolean), environment, '0');

describe('flags', () => {
  test('come from the command line with one dash or two, and else from the environment', () => {
    const environment = {
      GRAPHDB_DB: 'other',
      GRAPHDB_CACHE_SIZE: '1.5GiB',
      GRAPHDB_INSECURE: 'false',
    };
    const flags = flagsOf(
      '-db=here -bootstrap=true --query-timeout 2m -addr [::1]:80',
      environment,
    );
    expect(flags).toMatchObject({
      db: 'here',
      cacheSize: 1.5 * 2 ** 30,
      queryTimeout: 120_000,
      addr: { host: '::1', port: 80 },
    });
    expect(flags.insecure).toBeUndefined();
    expect(flagsOf('-bootstrap=false -insecure=false').insecure).toBeFalsy();
    expect(flagsOf('', { GRAPHDB_INSECURE: '1' })).toMatchObject({
      insecure: true,
      db: './data',
      cacheSize: 128 * 2 ** 20,
    });
  });

  test.each([
    ['--addr 7474', {}, 'is not HOST:PORT'],
    ['--cache-size lots', {}, 'Write a size'],
    ['--query-timeout 5', {}, 'Write a time'],
    ['', { GRAPHDB_PEERS: 'a,a' }, 'GRAPHDB_PEERS is invalid. The ID a is used twice'],
  ])('%s %o is refused', (line, environment, message) => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    expect(() => flagsOf(line, environment)).toThrow(message);
  });
});

describe('peers', () => {
  test.each([
    ['a', 'a@a:7000@a:7001@http://a:7474'],
    ['one@db.example', 'one@db.example:7000@db.example:7001@http://db.example:7474'],
    ['fd00::1', 'fd00::1@[fd00::1]:7000@[fd00::1]:7001@http://[fd00::1]:7474'],
    ['x@[::1]:1@[::1]:2', 'x@[::1]:1@[::1]:2'],
    [' x@h:1@h:2@https://h:3/, ', 'x@h:1@h:2@https://h:3'],
  ])('%s is read', (list, full) => {
    expect(parsePeers(list).map(formatPeer)).toEqual([full]);
  });

  test.each([
    ['a:7000', 'not a host without a port'],
    ['a@h:1@h:1', 'address h:1 is used twice'],
    ['a@:1@h:2', 'cannot connect to :1'],
    ['a@h:1@h:70000', 'above 65535'],
    ['@h', 'An ID is made of'],
    ['a@h:1@h:2@h:3@h:4', 'too many parts'],
    [',', 'from 1 to 64 nodes'],
  ])('%s is refused', (list, message) => {
    expect(() => parsePeers(list)).toThrow(message);
  });
});

describe('where a node listens', () => {
  const HOSTS = { a: '192.0.2.1', b: '192.0.2.2', c: '192.0.2.3', 'db-1.db.svc': '192.0.2.9' };

  async function plan(line: string, hostName = 'b', hosts = {}) {
    const resolve = async (host: string) =>
      ({ ...HOSTS, ...hosts })[host] ?? (/^\d/.test(host) ? host : undefined);
    const planned = await planNetwork(
      flagsOf(line),
      { hostName, addresses: ['192.0.2.3'], resolve },
      SILENT,
    );
    const { self, announcedHttp } = planned.cluster ?? {};
    return {
      id: self?.id,
      listeners: listenersOf(planned).map(formatAddress).join(' '),
      announcedHttp,
    };
  }

  test('alone, on loopback', async () => {
    expect((await plan('')).listeners).toBe('127.0.0.1:7474');
  });

  test("at its own entry, found by the machine's name or else its address", async () => {
    expect(await plan('--peers a,b,c --insecure')).toEqual({
      id: 'b',
      listeners: '192.0.2.2:7474 192.0.2.2:7000 192.0.2.2:7001',
    });
    expect((await plan('--peers db-0.db.svc,db-1.db.svc --insecure', 'db-1')).id).toBe(
      'db-1.db.svc',
    );
    expect((await plan('--peers 192.0.2.1,192.0.2.3 --insecure', 'other')).id).toBe('192.0.2.3');
  });

  test('on every interface, if its own name means loopback only to itself', async () => {
    expect((await plan('--peers a,b,c --insecure', 'b', { b: '127.0.1.1' })).listeners).toBe(
      ':7474 :7000 :7001',
    );
  });

  test('and peers are told of an HTTP port that is not the implied one', async () => {
    expect((await plan('--peers a,b,c --addr :8080 --insecure')).announcedHttp).toEqual({
      scheme: 'http',
      host: 'b',
      port: 8080,
    });
  });

  test.each([
    ['--peers a,b,c', 'b', 'pass --insecure'],
    ['--peers a,b', 'other', 'Pass --node-id'],
    ['--peers a,b --node-id z', 'b', 'is not in --peers, which has a, b'],
    ['--raft-addr 127.0.0.1:1', 'b', 'need --peers'],
  ])('%s on %s is refused', async (line, hostName, message) => {
    await expect(plan(line, hostName)).rejects.toThrow(message);
  });
});

/** The flags of `graphdb-node`. One table gives the parser, the help and the environment variables. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { parseAddress } from '../../base/address.js';
import { messageOf } from '../../base/errors.js';
import {
  checkedBy,
  parseCount,
  parseDuration,
  parseInterval,
  parseLocation,
  parsePath,
  parseShards,
  withTwoDashes,
} from '../../base/flag-values.js';
import { LIMITS } from '../../base/limits.js';
import { checkHosts } from '../../interchange/load-csv/locations.js';
import type { Settings } from '../node/settings.js';
import { parseHttpAddress, parsePeers } from '../../replication/peers.js';
import { parseNetworks } from '../../security/client-address.js';

export interface Flags extends Settings {
  readonly logLevel: string;
  readonly adminPasswordFile?: string;
  readonly clusterSecretFile?: string;
}

interface Flag {
  readonly name: string;
  /** The name of the flag's value in the help. A switch has none. */
  readonly value?: string;
  readonly help: string;
  readonly parse?: (text: string) => unknown;
  readonly fallback?: string;
}

const SIZE_UNITS = { '': 1, b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };
const MAX_COUNT = 1_000_000;
const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

const SECRETS_HELP = `
Secrets:
  GRAPHDB_ADMIN_PASSWORD  turns authentication on, and is the password of the user admin
  GRAPHDB_CLUSTER_SECRET  what peers must prove`;

// prettier-ignore
export const FLAGS: readonly Flag[] = [
  { name: 'db', value: 'dir', help: 'data directory', parse: parsePath, fallback: './data' },
  { name: 'addr', value: 'host:port', parse: parseAddress,
    help: 'where HTTP listens; by default 127.0.0.1:7474, or this node\'s entry in --peers' },
  { name: 'peers', value: 'list', parse: parsePeers,
    help: 'all nodes of the cluster: host, id@host or id@raft_addr@grpc_addr@http_addr, with commas' },
  { name: 'node-id', value: 'id', help: 'which peer this is; by default the one named like this machine' },
  { name: 'raft-addr', value: 'host:port', parse: parseAddress, help: 'where the election service listens' },
  { name: 'grpc-addr', value: 'host:port', parse: parseAddress, help: 'where the StreamWAL service listens' },
  { name: 'http-addr', value: 'host:port', parse: parseHttpAddress,
    help: 'the HTTP address that peers are told, if not the one in --peers' },
  { name: 'bolt-addr', value: 'host:port', parse: parseAddress, help: 'turns Bolt on, for Neo4j\'s drivers; their usual port is 7687' },
  { name: 'advertised-bolt-addr', value: 'host:port', parse: parseAddress,
    help: 'the Bolt address in routing tables, if drivers reach this node by another' },
  { name: 'insecure', help: 'allow listening beyond loopback without credentials' },
  { name: 'admin-password-file', value: 'file', parse: parsePath, help: 'read GRAPHDB_ADMIN_PASSWORD from here' },
  { name: 'cluster-secret-file', value: 'file', parse: parsePath, help: 'read GRAPHDB_CLUSTER_SECRET from here' },
  { name: 'tls-cert', value: 'file', parse: parsePath, help: 'turns TLS on for every listener; reloaded when it changes' },
  { name: 'tls-key', value: 'file', parse: parsePath, help: 'the key of that certificate' },
  { name: 'tls-ca', value: 'file', parse: parsePath, help: 'the authorities that peers\' certificates are checked against' },
  { name: 'peer-certs', help: 'peers must show a certificate from --tls-ca' },
  { name: 'rate-limit', value: 'n', parse: (text) => parseCount(text, MAX_COUNT),
    help: 'requests a second for each user, token or address; by default any number' },
  { name: 'max-connections', value: 'n', parse: (text) => parseCount(text, MAX_COUNT, 1),
    fallback: String(LIMITS.connections), help: 'to the HTTP port, and again to the Bolt port' },
  { name: 'trusted-proxies', value: 'list', parse: parseNetworks,
    help: 'addresses and CIDR ranges whose X-Forwarded-For is believed' },
  { name: 'stop-delay', value: 'time', parse: parseDuration,
    help: 'how long to go on serving after SIGTERM; by default 3s behind a proxy, and else 0' },
  { name: 'ui', value: 'dir', parse: parseConsoleFolder, help: 'serve the console from this folder, not the built-in one' },
  { name: 'bootstrap', help: 'accepted and ignored: a cluster forms when all its peers are up and empty' },
  { name: 'shards', value: 'n', parse: parseShards, help: 'the number of stores in a new data directory; by default 1' },
  { name: 'cache-size', value: 'size', parse: parseSize, fallback: '128MB', help: 'memory for cached blocks' },
  { name: 'workers', value: 'n', parse: (text) => parseCount(text, LIMITS.workers),
    help: 'the most threads for long reads; by default one for each core, up to 4' },
  { name: 'wal-retention', value: 'size', parse: parseSize, fallback: '256MB',
    help: 'how much WAL is kept for followers and change feeds that have been away' },
  { name: 'backup-to', value: 'location', parse: parseLocation,
    help: 'a folder or s3://bucket/prefix for scheduled backups and the WAL between them' },
  { name: 'backup-interval', value: 'time', parse: parseInterval, help: 'the time between two backups; by default 24h' },
  { name: 'backup-retention', value: 'time', parse: parseDuration, help: 'how far back a restore can reach; by default 7d' },
  { name: 'wal-archive', value: 'location', parse: parseLocation,
    help: 'copy every committed entry here and keep it, for point-in-time recovery' },
  { name: 'change-archive', value: 'location', parse: parseLocation, help: 'keep the change feed here, as Parquet files' },
  { name: 'change-archive-interval', value: 'time', parse: parseInterval,
    help: 'the time that one new file of changes covers; by default 1m' },
  { name: 'import-dir', value: 'dir', parse: parsePath, help: 'the only folder whose files LOAD CSV may read; by default none' },
  { name: 'import-hosts', value: 'list', parse: (text) => checkHosts(text.split(',')),
    help: 'the hosts that LOAD CSV may read from: host, *.domain or host:port, with commas; by default none' },
  { name: 'scrub-interval', value: 'time', parse: parseDuration, fallback: '1h',
    help: 'the pause between two background checks of the whole store; 0 for none' },
  { name: 'query-timeout', value: 'time', parse: parseDuration, fallback: '60s',
    help: 'the longest that a statement may run; 0 for no limit' },
  { name: 'slow-query', value: 'time', parse: parseDuration, fallback: '100ms',
    help: 'log statements that take this long; 0 for none' },
  { name: 'log-level', value: 'level', parse: parseLogLevel, fallback: 'info', help: LOG_LEVELS.join(', ') },
];

export function variableOf({ name }: Flag): string {
  return `GRAPHDB_${name.toUpperCase().replaceAll('-', '_')}`;
}

/** Throws commander's error after printing it, also for `--help` and `--version`. */
export function parseFlags(
  args: readonly string[],
  environment: NodeJS.ProcessEnv,
  version: string,
): Flags {
  const program = new Command('graphdb-node')
    .description('Runs a graph database, alone or as one node of a cluster.')
    .version(version)
    .addHelpText('after', SECRETS_HELP)
    .exitOverride();
  for (const flag of FLAGS) program.addOption(optionOf(flag, program));
  const given = withTwoDashes(
    args,
    FLAGS.map(({ name }) => name),
  );
  program.parse(
    [...fromEnvironment(program, environment, given), ...given.flatMap(withoutSwitchValue)],
    { from: 'user' },
  );
  const flags = program.opts<Flags>();
  if (flags.backupTo === undefined && (flags.backupInterval ?? flags.backupRetention) !== undefined)
    program.error('error: --backup-interval and --backup-retention need --backup-to.');
  return {
    ...flags,
    adminPassword: secretOf(
      program,
      environment,
      'GRAPHDB_ADMIN_PASSWORD',
      flags.adminPasswordFile,
    ),
    clusterSecret: secretOf(
      program,
      environment,
      'GRAPHDB_CLUSTER_SECRET',
      flags.clusterSecretFile,
    ),
  };
}

/** A secret has no flag of its own, since other users can read a command line. */
function secretOf(
  program: Command,
  environment: NodeJS.ProcessEnv,
  variable: string,
  path: string | undefined,
): string | undefined {
  const given = environment[variable] ?? '';
  if (path !== undefined && given !== '')
    program.error(`error: Give ${variable} or its file, not both.`);
  let text = given;
  try {
    if (path !== undefined) text = readFileSync(path, 'utf8');
  } catch (error) {
    program.error(`error: Cannot read the file of ${variable}: ${messageOf(error)}.`);
  }
  // Editors and `echo` add a byte-order mark or a line break, which is not part of the secret.
  const secret = text.replace(/^\ufeff|[\r\n]+$/g, '');
  if (secret === '' && path !== undefined)
    program.error(`error: ${path}, the file of ${variable}, is empty.`);
  return secret === '' ? undefined : secret;
}

function optionOf(flag: Flag, program: Command): Option {
  const { name, value, help, parse, fallback } = flag;
  const option = new Option(
    `--${name}${value ? ` <${value}>` : ''}`,
    `${help} [${variableOf(flag)}]`,
  );
  if (!parse) return option;
  if (fallback !== undefined) option.default(parse(fallback), fallback);
  if (parse !== parseLocation) return option.argParser(checkedBy(parse));
  // Commander's own complaint would repeat the value, which may hold a key.
  return option.argParser((text) => {
    try {
      return parse(text);
    } catch (error) {
      return program.error(`error: --${name} is invalid. ${messageOf(error)}`);
    }
  });
}

/** commander's own support takes any value of a switch's variable, even `false`, as true. */
function fromEnvironment(
  program: Command,
  environment: NodeJS.ProcessEnv,
  given: readonly string[],
): string[] {
  return FLAGS.flatMap((flag) => {
    const text = environment[variableOf(flag)];
    const isGiven = given.some((arg) => arg.split('=')[0] === `--${flag.name}`);
    if (text === undefined || text === '' || isGiven) return [];
    try {
      if (!flag.value) return parseSwitch(text) ? [`--${flag.name}`] : [];
      flag.parse?.(text);
      return [`--${flag.name}=${text}`];
    } catch (error) {
      return program.error(`error: ${variableOf(flag)} is invalid. ${messageOf(error)}`);
    }
  });
}

/** Go's switches may be given a value. */
function withoutSwitchValue(arg: string): string[] {
  const [, name, value] = /^--([a-z-]+)=(true|false)$/.exec(arg) ?? [];
  if (!FLAGS.some((flag) => flag.name === name && !flag.value)) return [arg];
  return value === 'true' ? [`--${name!}`] : [];
}

function parseSwitch(text: string): boolean {
  if (/^(1|true|yes|on)$/i.test(text)) return true;
  if (/^(0|false|no|off)$/i.test(text)) return false;
  throw new Error('Write true or false.');
}

function parseConsoleFolder(text: string): string {
  if (existsSync(join(parsePath(text), 'index.html'))) return text;
  throw new Error('That folder has no index.html.');
}

function parseSize(text: string): number {
  const [, amount, unit = ''] =
    /^(\d+(?:\.\d+)?)\s*(?:([kmg])(?:i?b)?|b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.round(Number(amount) * SIZE_UNITS[unit as keyof typeof SIZE_UNITS]);
  if (!Number.isSafeInteger(bytes)) throw new Error('Write a size such as 512KB, 128MB or 2GB.');
  return bytes;
}

function parseLogLevel(text: string): string {
  if (!LOG_LEVELS.includes(text)) throw new Error(`Write one of ${LOG_LEVELS.join(', ')}.`);
  return text;
}

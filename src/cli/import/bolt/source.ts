/** The Bolt database that `--from` names. */
import type { Command } from 'commander';

const BOLT_URL = /^(neo4j|bolt)(\+ss?c?)?:\/\//i;

export interface BoltSource {
  /** As the driver takes it. */
  readonly url: string;
  /** For messages. It holds no password. */
  readonly name: string;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly database: string | undefined;
}

/** Takes the URL out of the values of `--from`, whose others name columns. */
export function takeBoltSource(command: Command, { env } = process): BoltSource | undefined {
  const values = (command.getOptionValue('from') ?? []) as string[];
  const [text, second] = values.filter((value) => BOLT_URL.test(value));
  if (text === undefined) return undefined;
  if (second !== undefined) command.error('error: --from can name only one database.');
  command.setOptionValue(
    'from',
    values.filter((value) => value !== text),
  );
  try {
    const { protocol, host, pathname, username, password } = new URL(text);
    const [url, path] = [`${protocol}//${host}`, pathname.replace(/^\/|\/$/g, '')];
    const given = (part: string, variable: string): string | undefined =>
      [decodeURIComponent(part), env[variable]].find((value) => !!value);
    const secret = given(password, 'NEO4J_PASSWORD');
    const user = given(username, 'NEO4J_USERNAME') ?? (secret && 'neo4j');
    const database = given(path, 'NEO4J_DATABASE');
    if (host === '' || path.includes('@')) throw new TypeError('It has no host.');
    return { url, name: database ? `${url}/${database}` : url, user, password: secret, database };
  } catch {
    return command.error(
      'error: write --from neo4j://host:port/database, with the password in NEO4J_PASSWORD.',
    );
  }
}

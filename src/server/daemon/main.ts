/**
 * The `graphdb-node` program: flags, logging and signals around a `Member`. What concerns the whole
 * process, such as V8's settings and the exit status, is done here, so that a program which embeds
 * a `Member` keeps control of its own. `flags.ts` has the one table of flags.
 */
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { destination, pino, stdTimeFunctions } from 'pino';
import { GraphDbError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import { ownProcess } from '../../base/memory-budget.js';
import { packageVersion } from '../../base/package.js';
import { Member } from '../node/member.js';
import { parseFlags } from './flags.js';

/** Runs a node until it is told to stop. Gives the exit status: 1 for a failure, 2 for a wrong call. */
export async function runDaemon(args: readonly string[]): Promise<number> {
  try {
    const flags = parseFlags(args, process.env, packageVersion());
    tuneGarbageCollector();
    ownProcess();
    const logger = createLogger(flags.logLevel);
    // Tools that renew a certificate send SIGHUP, which would end the process. It is ignored, since
    // the files are watched.
    if (flags.tlsCert !== undefined) process.on('SIGHUP', () => undefined);
    await serve(await Member.launch(flags, logger), logger);
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (!(error instanceof GraphDbError)) throw error;
    process.stderr.write(`graphdb-node: ${error.message}\n`);
    return error.code === 'BadRequest' ? 2 : 1;
  }
}

async function serve(member: Member, logger: Logger): Promise<void> {
  const cause = await new Promise<string | GraphDbError>((resolve) => {
    process.on('SIGTERM', resolve).on('SIGINT', resolve);
    member.on('failure', resolve);
    if (member.failure) resolve(member.failure);
  });
  if (typeof cause === 'string') logger.info({ signal: cause }, 'Stopping');
  else logger.error({}, `Stopping: ${cause.message}`);
  await member.close();
  logger.info({}, 'Stopped');
}

function tuneGarbageCollector(): void {
  // Left alone, V8 lets the heap grow to four times what is in use before it collects it.
  setFlagsFromString('--heap-growing-percent=100');
  // After a burst of waiting writes, V8 may allocate all later ones in the old generation, where
  // each stays until a full collection.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** Lines are dropped if nobody reads them, because a full pipe must not hold up heartbeats. */
function createLogger(level: string): Logger {
  const output = destination({ sync: false, maxLength: 16 * MIB });
  output.on('error', () => undefined);
  const formatters = { level: (name: string) => ({ level: name }) };
  return pino({ level, formatters, timestamp: stdTimeFunctions.isoTime, base: null }, output);
}

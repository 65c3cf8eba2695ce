import { GraphDbError, quote } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { counted } from '../../base/text.js';
import type { Requester } from '../../client/requester.js';
import type { FileId } from '../../interchange/records.js';
import type { SourceFile } from '../../interchange/import/source-file.js';
import { MAX_STATEMENT_BYTES } from '../../interchange/records.js';
import { countLineBreaks, faultAt, linesIn } from '../../interchange/text.js';
import { Fields } from '../../values/fields.js';
import { EMPTY_MAP } from '../../values/value.js';
import { Splitter } from '../splitter.js';
import { modernized } from './dialects.js';
import type { Outcome } from './outcome.js';

/**
 * `:begin` and `:commit` are ignored. Dumps for cypher-shell use them for batching, and not for
 * atomicity.
 */
const IGNORED_COMMAND = /^\s*:(begin|commit)\s*;?\s*$/i;
/** Neo4j's Browser wants this before a statement that commits in batches. */
const AUTO_COMMIT = /^\s*:auto\b/i;

interface Statement {
  readonly text: string;
  /** Where it begins. */
  readonly line: number;
  readonly ordinal: number;
}

/** A file of Cypher statements, each of which is a transaction. */
export class Script {
  readonly path: string;

  constructor(private readonly source: SourceFile) {
    this.path = source.path;
  }

  /** Finds the faults that need no database. */
  async check(outcome: Outcome, signal: AbortSignal): Promise<void> {
    const engine = new (await import('../../cypher/index.js')).QueryEngine();
    let count = 0;
    for await (const statement of this.statements()) {
      signal.throwIfAborted();
      try {
        await engine.prepare(statement.text, new Pacer());
        count++;
      } catch (error) {
        if (!(error instanceof GraphDbError)) throw error;
        outcome.skip(this, lineOf(error, statement), sentenceOf(error), this.placeOf(statement));
      }
      await outcome.keepInBounds();
      outcome.progress.update(() => `Checking ${this.path}: ${counted(count, 'statement')} so far`);
    }
    outcome.progress.announce(`Checked ${counted(count, 'statement')} in ${this.path}.`);
  }

  async run(requester: Requester, outcome: Outcome, signal: AbortSignal): Promise<void> {
    for await (const statement of this.statements()) {
      signal.throwIfAborted();
      if (outcome.hasSkipped(this.placeOf(statement))) continue;
      try {
        const reply = new Fields(await requester.query(statement.text, EMPTY_MAP, {}));
        if (reply.has('stats')) {
          const stats = new Fields(reply.object('stats'));
          outcome.loaded.nodes += stats.natural('nodesCreated');
          outcome.loaded.edges += stats.natural('edgesCreated');
        }
      } catch (error) {
        if (!(error instanceof GraphDbError)) throw error;
        const [line, reason] = [lineOf(error, statement), sentenceOf(error)];
        if (!outcome.skipsAfter(error))
          throw new GraphDbError(error.code, `${this.path}, line ${line}: ${reason}`);
        outcome.skip(this, line, reason);
        continue;
      }
      outcome.statements++;
      outcome.extents.set(
        this,
        `the statements up to and including the one on line ${statement.line}`,
      );
      outcome.progress.update(() => `Running ${this.path}: line ${statement.line}`);
    }
    outcome.extents.set(this, 'all statements');
  }

  private placeOf({ ordinal }: Statement): FileId {
    return { space: `script ${this.path}`, key: ordinal };
  }

  private async *statements(): AsyncGenerator<Statement, void> {
    const splitter = new Splitter();
    let [number, ordinal, firstLine, length] = [0, 0, 1, 0];
    for await (const lines of linesIn(this.source.text(), MAX_STATEMENT_BYTES)) {
      for (let line of lines) {
        number++;
        if (!splitter.isMidway) {
          line = line.replace(AUTO_COMMIT, '');
          [firstLine, length] = [number, 0];
          if (IGNORED_COMMAND.test(line)) continue;
          const command = /^\s*(:\w+)/.exec(line)?.[1];
          if (command)
            throw faultAt(
              this.path,
              number,
              `${quote(command)} is a command of a shell, and no Cypher`,
            );
        }
        if ((length += line.length) > MAX_STATEMENT_BYTES) {
          const reason = `the statement or its line is over ${MAX_STATEMENT_BYTES / MIB} MiB, or a quote is not closed`;
          throw faultAt(this.path, firstLine, reason);
        }
        for (const { text } of splitter.push(line)) {
          yield* statementOf(text, firstLine, ++ordinal);
          [firstLine, length] = [number, 0];
        }
      }
    }
    for (const { text } of splitter.finish()) yield* statementOf(text, firstLine, ++ordinal);
  }
}

/** None, if it has no effect here. */
function statementOf(given: string, line: number, ordinal: number): Statement[] {
  const text = modernized(given);
  return text === undefined ? [] : [{ text, line, ordinal }];
}

function lineOf({ position }: GraphDbError, { line, text }: Statement): number {
  return line + Math.min((position?.line ?? 1) - 1, countLineBreaks(text));
}

/** Without the excerpt, whose line numbers are the statement's and not the file's. */
function sentenceOf({ message }: GraphDbError): string {
  return message.split('\n')[0]!;
}

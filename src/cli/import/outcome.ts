import { codeOf } from '../../base/errors.js';
import { IdMap } from '../../interchange/id-map.js';
import { describeTotals } from '../../interchange/records.js';
import type { FileId, Totals } from '../../interchange/records.js';
import { faultAt } from '../../interchange/text.js';
import { Progress } from './progress.js';

/**
 * The errors that are the fault of one row or statement, which can be skipped. Any other error
 * would hit the next row too.
 */
// prettier-ignore
const OWN_FAULTS = new Set<unknown>([
  'BadRequest', 'SyntaxError', 'SemanticError', 'TypeError', 'ArgumentError', 'ArithmeticError', 'EntityNotFound',
  'ParameterMissing', 'ProcedureError', 'ConstraintVerificationFailed', 'TooLarge', 'LimitExceeded',
]);

interface Named {
  readonly path: string;
}

/** What has become of an import's rows so far. Each is loaded, skipped or still to come. */
export class Outcome {
  /** Those that scripts have created are included. */
  readonly loaded: Totals = { nodes: 0, edges: 0 };
  rows = 0;
  statements = 0;
  indexes = 0;
  skipped = 0;
  /** For each file that was begun, how much of it is loaded. */
  readonly extents = new Map<Named, string>();
  readonly progress = new Progress();
  /** The places of what the first pass skipped, so that the second can. */
  private readonly places = new IdMap();

  constructor(private readonly maySkip: boolean) {}

  /** Whether the import goes on without what the server has refused so. */
  skipsAfter(error: unknown): boolean {
    return this.maySkip && OWN_FAULTS.has(codeOf(error));
  }

  /** Lists a bad row, or throws if the import must end at one. */
  skip({ path }: Named, line: number, reason: string, place?: FileId): void {
    const fault = faultAt(path, line, reason.replace(/\.$/, ''));
    if (!this.maySkip)
      throw new Error(`${fault.message} To go on past such faults, pass --skip-bad-rows.`);
    this.skipped++;
    this.progress.announce(`Skipping ${fault.message}`);
    if (place !== undefined) this.places.set(place, 1);
  }

  hasSkipped(place: FileId): boolean {
    return this.places.get(place) !== undefined;
  }

  keepInBounds(): Promise<void> {
    return this.places.keepInBounds();
  }

  /** What stays in the database after a failure. */
  account(files: readonly Named[], error: unknown): string {
    const isInDoubt = codeOf(error) === 'OutcomeUnknown';
    if (this.rows + this.statements + this.indexes === 0) {
      return isInDoubt ? 'Nothing else was loaded.' : 'Nothing was loaded.';
    }
    const summary = `${describeTotals(this.loaded)} were loaded, and stay in the database:`;
    return [
      isInDoubt ? `Apart from that, ${summary}` : summary,
      ...files.map((file) => `  ${file.path}: ${this.extents.get(file) ?? 'no rows'}`),
    ].join('\n');
  }

  async close(): Promise<void> {
    this.progress.clear();
    await this.places.close();
  }
}

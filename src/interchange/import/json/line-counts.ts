/**
 * Checks an export in JSON Lines against what it says of its own length. `/api/export` ends with a line that
 * counts its nodes and edges. A file of `graphdb export` says in its first line how many lines it has, so even
 * one that has lost its end shows that.
 */
import { parseJson } from '../../../values/json/parser.js';
import type { ValueMap } from '../../../values/value.js';
import { describeTotals } from '../../records.js';
import type { BadRow, Totals } from '../../records.js';

const EXPORTED = /^\{"type": ?"(node|edge|index|end)",/;
const DECLARED = /, ?"lines": ?(\d+)\}$/;
const ON_PURPOSE = 'It is cut short, or was changed. If that was on purpose';

/** Several exports may stand in one file, one after another. */
export class LineCounts {
  private totals: Totals = { nodes: 0, edges: 0 };
  private declared: { line: number; lines: number; seen: number } | undefined;

  /** Gives the faults that this line shows. */
  add(text: string, line: number): BadRow[] {
    const type = EXPORTED.exec(text.slice(0, 20))?.[1];
    const lines = type && DECLARED.exec(text.slice(-32))?.[1];
    const faults = lines ? this.finish() : [];
    if (lines) this.declared = { line, lines: Number(lines), seen: 0 };
    if (this.declared) this.declared.seen++;
    if (type === 'node' || type === 'edge') this.totals[`${type}s`]++;
    return type === 'end' ? [...faults, ...this.checkEnd(text, line)] : faults;
  }

  /** Lines that were added after an export do no harm. */
  finish(): BadRow[] {
    const { declared } = this;
    this.declared = undefined;
    if (!declared || declared.seen >= declared.lines) return [];
    const fault = `the export had ${declared.lines} lines, and the file has ${declared.seen} of them`;
    return [
      { kind: 'bad', line: declared.line, reason: `${fault}. ${ON_PURPOSE}, remove "lines" here` },
    ];
  }

  private checkEnd(text: string, line: number): BadRow[] {
    const { totals } = this;
    this.totals = { nodes: 0, edges: 0 };
    let end: ValueMap;
    try {
      end = parseJson(text) as ValueMap;
    } catch {
      // The line is reported as any other that is no JSON.
      return [];
    }
    const [nodes, edges] = [end.get('nodes'), end.get('edges')];
    if (typeof nodes !== 'number' || typeof edges !== 'number') return [];
    if (nodes === totals.nodes && edges === totals.edges) return [];
    const fault = `the export had ${describeTotals({ nodes, edges })}, and the file has ${describeTotals(totals)}`;
    return [{ kind: 'bad', line, reason: `${fault}. ${ON_PURPOSE}, remove this line` }];
  }
}

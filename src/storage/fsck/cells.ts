import { codeOf, messageOf } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { Edge, isList, isMap, Node } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { Page } from '../cells/cell.js';
import type { Cell, CellReader } from '../cells/cell.js';
import { decodeCell, StoreDamagedError } from '../cells/cell-codec.js';
import { GraphReader } from '../graph/graph-reader.js';
import { parseKey } from '../cells/keys.js';
import type { ParsedKey, SetKey } from '../cells/keys.js';
import { Schema } from '../graph/schema.js';
import type { StoredCell } from '../disk/shard.js';
import { Agreement } from './agreement.js';
import type { Faults } from './faults.js';
import { SetWalk } from './sets.js';
import type { SetRule } from './sets.js';

export interface CellCounts {
  cells: number;
  nodes: number;
  edges: number;
}

/** A set whose pages are being met. They follow its root in key order, with nothing between. */
interface OpenSet {
  readonly rule: SetRule;
  storedPages: number;
  /** Undefined if a fault ended the walk from the root. */
  reachedPages: number | undefined;
}

/** Takes a missing record as it finds it, so that the check can say which set still lists it. */
class PlainReader extends GraphReader {
  protected override confirmAbsence(): void {
    return;
  }
}

/** Checks a store's cells, which it must be given in key order. */
export class CellChecker {
  private readonly counts: CellCounts = { cells: 0, nodes: 0, edges: 0 };
  private readonly agreement: Agreement;
  private openSet: OpenSet | undefined;

  constructor(
    private readonly cells: CellReader,
    private readonly faults: Faults,
    private readonly pacer: Pacer,
  ) {
    this.agreement = new Agreement(new PlainReader(cells), faults);
  }

  *checkAll(cells: readonly StoredCell[]): Task {
    for (const [key, bytes] of cells) {
      yield* this.check(key, bytes);
      if (this.pacer.due(16)) yield;
    }
  }

  finish(): CellCounts {
    this.closeSet();
    this.agreement.searches.finish();
    this.agreement.tallies.finish();
    return this.counts;
  }

  private *check(key: Buffer, bytes: Buffer): Task {
    this.counts.cells++;
    const cell = this.decoded(key, bytes);
    if (cell === undefined) return;
    const parsed = parseKey(key);
    if (!parsed) {
      this.reportCell(key, 'is of no known kind');
      return;
    }
    if (parsed.kind === 'tally') this.agreement.tallies.add(key.toString('latin1'), 0);
    try {
      if (!(yield* this.checkAs(parsed, cell)))
        this.reportCell(key, 'does not hold what its key stands for');
    } catch (error) {
      if (codeOf(error) === 'Unavailable') throw error;
      // A cell of the wrong form can make the check of another throw, which must not end the run.
      if (!(error instanceof StoreDamagedError))
        this.reportCell(key, `cannot be checked: ${messageOf(error)}`);
    }
  }

  private decoded(key: Buffer, bytes: Buffer): Cell | undefined {
    try {
      return decodeCell(key, bytes);
    } catch (error) {
      if (error instanceof StoreDamagedError) this.faults.add('checksum', error.fault);
      else this.reportCell(key, `cannot be decoded: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Checks a cell against the others, unless it is not what its key says. */
  private *checkAs(key: ParsedKey, cell: Cell): Task<boolean> {
    const { agreement } = this;
    switch (key.kind) {
      case 'node':
        if (!(cell instanceof Node) || cell.id !== key.id) return false;
        this.counts.nodes++;
        agreement.checkNode(cell);
        return true;
      case 'edge':
        if (!(cell instanceof Edge) || cell.id !== key.id) return false;
        this.counts.edges++;
        agreement.checkEdge(cell);
        return true;
      case 'token':
        if (typeof cell === 'number') agreement.checkToken(key.name, cell);
        return typeof cell === 'number';
      case 'tokenName':
        if (typeof cell === 'string') agreement.checkToken(cell, key.id);
        return typeof cell === 'string';
      case 'schema':
        if (cell instanceof Schema) agreement.checkSchema(cell);
        return cell instanceof Schema;
      case 'vector':
      case 'links':
        agreement.searches.checkMember(key.indexId, key.id);
        return key.kind === 'vector' ? cell instanceof Float32Array : isList(cell as Value);
      case 'counter':
      case 'tally':
        return Number.isSafeInteger(cell);
      case 'accounts':
        return isMap(cell as Value);
      case 'members':
      case 'receipt':
        return isList(cell as Value);
      default:
        if (cell instanceof Page) yield* this.checkPage(key);
        return cell instanceof Page;
    }
  }

  private *checkPage(key: SetKey): Task {
    const rule = this.ruleOf(key);
    if (this.openSet?.rule.set.root !== rule.set.root) {
      this.closeSet();
      this.openSet = { rule, storedPages: 0, reachedPages: 0 };
    }
    const { openSet } = this;
    openSet.storedPages++;
    if (key.page !== 0) return;

    openSet.reachedPages = undefined;
    const walk = new SetWalk(
      this.cells,
      rule.set,
      this.pacer,
      (entry) => unlessDamaged(() => rule.checkEntry(entry)),
      (kind, fault) => this.faults.add(kind, `${rule.name} ${fault}`),
    );
    if (yield* walk.run()) openSet.reachedPages = walk.pages;
  }

  private closeSet(): void {
    if (this.openSet?.reachedPages === undefined) return;
    const { rule, storedPages, reachedPages } = this.openSet;
    if (storedPages === reachedPages) return;
    const pages = `${reachedPages} of its ${storedPages} pages`;
    this.faults.add('set-pages', `the root of ${rule.name} leads to ${pages}`);
  }

  private ruleOf({ kind, id }: SetKey): SetRule {
    const { agreement } = this;
    return kind === 'out' || kind === 'in' ? agreement.adjacency(id, kind) : agreement[kind](id);
  }

  private reportCell(key: Buffer, fault: string): void {
    this.faults.add('cell', `the cell with key ${key.toString('hex')} ${fault}`);
  }
}

/** Damage that one cell's check meets in another cell is reported when that one has its turn. */
function unlessDamaged(check: () => void): void {
  try {
    check();
  } catch (error) {
    if (!(error instanceof StoreDamagedError)) throw error;
  }
}

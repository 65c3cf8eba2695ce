import { codeOf, messageOf } from '../../base/errors.js';
import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { isList, isMap, Node } from '../../values/value.js';
import type { Edge, Value } from '../../values/value.js';
import { StoreDamagedError } from '../blocks/errors.js';
import { Bitmap, ByteCell, Page } from '../cells/cell.js';
import type { Cell } from '../cells/cell.js';
import { MissingCellError } from '../cells/cell-codec.js';
import { hexOf, idOf } from '../cells/keys.js';
import type { PageKey } from '../cells/parse-key.js';
import { RecordChunk } from '../columns/record-chunk.js';
import { contentsOf } from '../disk/contents.js';
import type { Content } from '../disk/contents.js';
import type { FlushedState } from '../disk/flushed-state.js';
import { GraphReader } from '../graph/graph-reader.js';
import { Schema } from '../graph/schema.js';
import { Agreement } from './agreement.js';
import type { Faults } from './faults.js';
import { SetWalk } from './sets.js';
import type { SetRule } from './sets.js';

type StoredCell = Content & { kind: 'cell' };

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

/** Checks what a store holds, each part against the others. */
export class CellChecker {
  readonly counts: CellCounts = { cells: 0, nodes: 0, edges: 0 };
  private readonly agreement: Agreement;
  private openSet: OpenSet | undefined;

  constructor(
    private readonly state: FlushedState,
    private readonly faults: Faults,
  ) {
    this.agreement = new Agreement(new GraphReader(state), faults);
  }

  /** It yields often, so a caller that can pause must ask its pacer. */
  *run(): Task {
    const { agreement } = this;
    for (const content of contentsOf(this.state)) {
      chargeSteps(content.kind === 'run' ? content.run.size >> 2 : 8);
      try {
        if (content.kind === 'record') this.checkRecord(content.record);
        else if (content.kind === 'run') agreement.adjacency.addRun(content.group, content.run);
        else yield* this.checkCell(content);
      } catch (error) {
        if (codeOf(error) === 'Unavailable') throw error;
        // A cell of the wrong form can make the check of another throw, which must not end the run.
        if (error instanceof MissingCellError) continue;
        this.faults.add('cell', `one cannot be checked: ${messageOf(error)}`);
      }
      yield;
    }
    this.closeSet();
    yield* agreement.adjacency.finish();
    agreement.searches.finish();
    agreement.tallies.finish();
  }

  private checkRecord(record: Node | Edge): void {
    this.counts.cells++;
    this.counts[record instanceof Node ? 'nodes' : 'edges']++;
    if (record instanceof Node) this.agreement.checkNode(record);
    else this.agreement.checkEdge(record);
  }

  private *checkCell({ key, parsed, ref }: StoredCell): Task {
    this.counts.cells++;
    const report = (fault: string): void =>
      this.faults.add('cell', `the cell with key ${hexOf(key)} ${fault}`);
    if (!parsed) {
      report('is of no known kind');
      return;
    }
    if (parsed.kind === 'tally') this.agreement.tallies.add(key, 0);
    const isSound = yield* this.checkAs(parsed, this.state.cellAt(ref));
    if (!isSound) report('does not hold what its key stands for');
  }

  /** Checks a cell against the others, unless it is not what its key says. */
  private *checkAs(key: NonNullable<StoredCell['parsed']>, cell: Cell): Task<boolean> {
    const { agreement } = this;
    switch (key.kind) {
      case 'largeRecord': {
        const chunk = this.state.get(key.record);
        const shape = chunk instanceof RecordChunk && chunk.shapeAt(chunk.rowOf(idOf(key.record)));
        return shape !== false && shape.state === 'partial' && isMap(cell as Value);
      }
      case 'bitmap':
        if (cell instanceof Bitmap) agreement.checkBitmap(key.groups, key.group, cell);
        return cell instanceof Bitmap;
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
      case 'segmentList':
        if (isList(cell as Value)) yield* agreement.searches.checkSegmentList(key.indexId);
        return isList(cell as Value);
      case 'segmentPart':
        agreement.searches.checkSegmentPart(key.indexId, key.segment, key.part);
        return cell instanceof ByteCell;
      case 'counter':
      case 'tally':
        return Number.isSafeInteger(cell);
      case 'accounts':
        return isMap(cell as Value);
      case 'members':
      case 'receipt':
        return isList(cell as Value);
      case 'page':
        if (cell instanceof Page) yield* this.checkPage(key);
        return cell instanceof Page;
    }
  }

  private *checkPage(key: PageKey): Task {
    const rule = this.agreement.ruleOf(key);
    if (this.openSet?.rule.set.root !== rule.set.root) {
      this.closeSet();
      this.openSet = { rule, storedPages: 0, reachedPages: 0 };
    }
    const { openSet } = this;
    openSet.storedPages++;
    if (key.page !== 0) return;

    openSet.reachedPages = undefined;
    const walk = new SetWalk(
      this.state,
      rule.set,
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
}

/** Damage that one cell's check meets in another cell is reported when that one has its turn. */
function unlessDamaged(check: () => void): void {
  try {
    check();
  } catch (error) {
    if (!(error instanceof StoreDamagedError)) throw error;
  }
}

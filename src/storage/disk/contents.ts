/** Goes through what a flushed state holds, in an order and a form that do not depend on its layout. */
import type { Edge, Node } from '../../values/value.js';
import type { BlockRef } from '../blocks/directory.js';
import { firstIdOf, GROUP_SIZE, keyIn, kindOf } from '../cells/keys.js';
import type { GroupKey } from '../cells/keys.js';
import { parseKey } from '../cells/parse-key.js';
import type { ParsedKey } from '../cells/parse-key.js';
import type { EdgeRun } from '../columns/edge-run.js';
import { readRecord } from '../graph/records.js';
import type { FlushedState } from './flushed-state.js';

export type Content =
  | { readonly kind: 'record'; readonly record: Node | Edge }
  /** The runs of a direction follow one another in order. */
  | { readonly kind: 'run'; readonly group: GroupKey; readonly run: EdgeRun }
  /** Any cell that is stored under its own key. */
  | {
      readonly kind: 'cell';
      readonly key: string;
      readonly parsed: Exclude<ParsedKey, { kind: 'partition' }> | undefined;
      readonly ref: BlockRef;
    };

/** In order of key. */
export function* contentsOf(state: FlushedState): Generator<Content, void> {
  let lastGroup: GroupKey | undefined;
  for (const [key, ref] of state.root.range()) {
    const parsed = parseKey(key);
    if (parsed?.kind !== 'partition') yield { kind: 'cell', key, parsed, ref };
    else if (parsed.group !== lastGroup) yield* contentsOfGroup(state, (lastGroup = parsed.group));
  }
}

function* contentsOfGroup(state: FlushedState, group: GroupKey): Generator<Content, void> {
  if (kindOf(group) === 'out' || kindOf(group) === 'in') {
    const { stored } = state.adjacency(group);
    for (const i of stored.lows.keys()) yield { kind: 'run', group, run: stored.runAt(i) };
    return;
  }
  for (let id = firstIdOf(group); id < firstIdOf(group) + GROUP_SIZE; id++) {
    const record = readRecord(state, keyIn(group, id));
    if (record) yield { kind: 'record', record };
  }
}

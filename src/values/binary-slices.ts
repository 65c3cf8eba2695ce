/**
 * A value of any size as a sequence of small binary values, so that neither writing it nor reading it
 * holds up the event loop. Each is `[kind, ...items]`: the items are added to the container that is
 * open, after which the kind may open another in it, or close it.
 */
import { Pacer } from '../base/pacer.js';
import { decodeValues, encodeValue } from './binary.js';
import { keysAndValues, SLICE_STEPS, stepsOf } from './slicing.js';
import { isList, isMap, Path } from './value.js';
import type { EdgeRef, NodeRef, Value, ValueList } from './value.js';

const KIND = { more: 0, list: 1, map: 2, path: 3, close: 4 } as const;

export async function encodeInSlices(value: Value, pacer = new Pacer()): Promise<Buffer> {
  const slices: Buffer[] = [];
  for (const slice of slicesOf([value])) {
    slices.push(encodeValue(slice));
    if (pacer.dueNow()) await pacer.pause();
  }
  return slices.length === 1 ? slices[0]! : Buffer.concat(slices);
}

export async function decodeSlices(bytes: Buffer, pacer = new Pacer()): Promise<Value> {
  const open: { kind: Value; items: Value[] }[] = [{ kind: KIND.list, items: [] }];
  for (const slice of decodeValues(bytes)) {
    const [kind = null, ...items] = slice as ValueList;
    const innermost = open.at(-1)!;
    innermost.items.push(...items);
    if (kind === KIND.close) {
      open.pop();
      const closed = assemble(innermost.kind, innermost.items);
      if (open.length === 0) return innermost.items[0]!;
      open.at(-1)!.items.push(closed);
    } else if (kind !== KIND.more) {
      open.push({ kind, items: [] });
    }
    if (pacer.dueNow()) await pacer.pause();
  }
  throw new Error('The value is cut off.');
}

function* slicesOf(items: Iterable<Value>): Generator<ValueList, void> {
  let held: Value[] = [];
  let heldSteps = 0;
  for (const item of items) {
    const steps = stepsOf(item);
    const parts = steps > SLICE_STEPS ? partsOf(item) : undefined;
    if (!parts) held.push(item);
    if (!parts && (heldSteps += steps) < SLICE_STEPS) continue;
    yield [parts?.kind ?? KIND.more, ...held];
    [held, heldSteps] = [[], 0];
    if (parts) yield* slicesOf(parts.items);
  }
  yield [KIND.close, ...held];
}

function partsOf(value: Value): { kind: number; items: Iterable<Value> } | undefined {
  if (isList(value)) return { kind: KIND.list, items: value };
  if (value instanceof Path) return { kind: KIND.path, items: [value.nodes, value.edges] };
  return isMap(value) ? { kind: KIND.map, items: keysAndValues(value) } : undefined;
}

function assemble(kind: Value, items: Value[]): Value {
  if (kind === KIND.path) return new Path(items[0] as NodeRef[], items[1] as EdgeRef[]);
  if (kind !== KIND.map) return items;
  const map = new Map<string, Value>();
  for (let i = 0; i < items.length; i += 2) map.set(items[i] as string, items[i + 1]!);
  return map;
}

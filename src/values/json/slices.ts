import { Pacer } from '../../base/pacer.js';
import { checkJsonLength, toJson } from './writer.js';
import type { Json } from './writer.js';
import { isPlainObject, SLICE_STEPS, stepsOf, unwrapped } from '../slicing.js';
import { isList, isMap } from '../value.js';
import type { Value } from '../value.js';

const PIECE_CHARACTERS = 64 * 1024;

/** Writes JSON of any size without holding up the event loop. */
export class JsonSlices {
  private pieces: Buffer[] = [];
  private text = '';
  private length = 0;

  /** With `sortsKeys`, equal values give equal text whatever the order of their keys. */
  constructor(
    private readonly sortsKeys = false,
    readonly pacer = new Pacer(),
  ) {}

  /** How much has been written since the last `take`. */
  get characters(): number {
    return this.length;
  }

  add(text: string): void {
    checkJsonLength((this.length += text.length));
    this.text += text;
    if (this.text.length < PIECE_CHARACTERS) return;
    this.pieces.push(Buffer.from(this.text));
    this.text = '';
  }

  /** Gives a promise only if it has to pause, which spares small values an `await`. */
  write(value: Json): Promise<void> | undefined {
    const steps = stepsOf(value);
    const parts = steps > SLICE_STEPS ? this.writeParts(unwrapped(value)) : undefined;
    if (parts) return parts;
    this.add(this.sortsKeys ? sortedJson(value) : toJson(value));
    return this.pacer.due(steps) ? this.pacer.pause() : undefined;
  }

  async writeList<Item>(
    items: Iterable<Item>,
    write: (item: Item) => Promise<void> | undefined,
  ): Promise<void> {
    let separator = '[';
    for (const item of items) {
      this.add(separator);
      separator = ',';
      const pausing = write(item);
      if (pausing) await pausing;
    }
    this.add(separator === '[' ? '[]' : ']');
  }

  async writeObject(entries: Iterable<readonly [string, Json | undefined]>): Promise<void> {
    let separator = '{';
    for (const [key, item] of this.sortsKeys ? [...entries].sort(byKey) : entries) {
      if (item === undefined) continue;
      this.add(`${separator}${JSON.stringify(key)}:`);
      separator = ',';
      const pausing = this.write(item);
      if (pausing) await pausing;
    }
    this.add(separator === '{' ? '{}' : '}');
  }

  take(): Buffer {
    const bytes = Buffer.concat([...this.pieces, Buffer.from(this.text)]);
    [this.pieces, this.text, this.length] = [[], '', 0];
    return bytes;
  }

  private writeParts(value: Json): Promise<void> | undefined {
    const known = value as Value;
    if (isList(known)) return this.writeList(known, (item) => this.write(item));
    if (isMap(known)) return this.writeObject(known);
    return isPlainObject(value) ? this.writeObject(Object.entries(value)) : undefined;
  }
}

function byKey(a: readonly [string, unknown], b: readonly [string, unknown]): number {
  return a[0] < b[0] ? -1 : 1;
}

function sortedJson(value: Json): string {
  const known = value as Value;
  if (isList(known)) return `[${known.map(sortedJson).join()}]`;
  if (!isMap(known)) return toJson(value);
  let text = '';
  for (const key of [...known.keys()].sort()) {
    text += `${text && ','}${JSON.stringify(key)}:${sortedJson(known.get(key)!)}`;
  }
  return `{${text}}`;
}

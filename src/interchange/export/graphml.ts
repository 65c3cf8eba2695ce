/**
 * A graph as GraphML. A property has a key for each type that it takes. What GraphML has no type for is text, and
 * attributes in our own namespace, which other tools pass over, say how `graphdb import` reads it back.
 */
import { LIMITS } from '../../base/limits.js';
import { toJson } from '../../values/json/writer.js';
import { Point } from '../../values/point.js';
import { isInteger, isNumeric, isTemporal } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { toTagged } from '../tagged.js';
import { rowIn } from './spool.js';
import type { Row, Spool } from './spool.js';

const TAGS = ['node', 'edge'] as const;
type Tag = (typeof TAGS)[number];

const OWN_TYPES = ['boolean', 'long', 'double', 'string'];
/** XML 1.0 cannot hold these, even as references. */
// eslint-disable-next-line no-control-regex -- those are the characters that are meant
const UNWRITABLE = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|\p{Cs}/u;
const ESCAPED = /[&<>"\r\x85\u2028]/g;
const NAMED: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
};
const START = `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:gdb="urn:graphdb-node:graphml">\n`;

/** By tag, the ID of the key for each type and name, which stand with a space between them. */
type Keys = Record<Tag, Map<string, string>>;

export async function* graphMlText(spool: Spool): AsyncGenerator<string, void> {
  const keys = await keysOf(spool);
  yield `${START}<key id="indexes" for="graph" attr.name="indexes" attr.type="string" gdb:role="indexes"/>\n`;
  for (const tag of TAGS) {
    const taken = new Set([...keys[tag].keys()].map((key) => key.slice(key.indexOf(' ') + 1)));
    let name = tag === 'node' ? 'labels' : 'label';
    while (taken.has(name)) name = `_${name}`;
    yield declarationOf(tag, tag, `string ${name}`, ' gdb:role="names"');
    yield declarationOf(`${tag}-list`, tag, `json ${name}`, ' gdb:role="names"');
    for (const [key, id] of keys[tag]) yield declarationOf(id, tag, key);
  }
  yield '<graph edgedefault="directed">\n';
  const indexes: string[] = [];
  for await (const lines of spool.lines('index')) indexes.push(...lines);
  if (indexes.length > 0)
    yield `<data key="indexes">${escaped(writableJson(`[${indexes.join()}]`))}</data>\n`;
  for (const tag of TAGS)
    for await (const lines of spool.lines(tag))
      yield lines.map((line) => elementOf(tag, rowIn(line, tag), keys[tag])).join('');
  yield '</graph>\n</graphml>\n';
}

async function keysOf(spool: Spool): Promise<Keys> {
  const keys: Keys = { node: new Map(), edge: new Map() };
  for (const tag of TAGS) {
    for await (const lines of spool.lines(tag)) {
      for (const [name, value] of lines.flatMap((line) => [...rowIn(line, tag).props])) {
        const key = `${typeOf(value)} ${name}`;
        if (!keys[tag].has(key)) keys[tag].set(key, `${tag.charAt(0)}k${keys[tag].size}`);
      }
      // Three more are for the labels and the indexes.
      if (keys[tag].size + 3 > LIMITS.xmlKeys)
        throw new Error(
          `GraphML cannot hold ${tag}s with over ${LIMITS.xmlKeys} kinds of property. Use --format jsonl.`,
        );
    }
  }
  return keys;
}

function declarationOf(id: string, tag: Tag, key: string, more = ''): string {
  const [type, name] = [key.slice(0, key.indexOf(' ')), key.slice(key.indexOf(' ') + 1)];
  const isOwn = OWN_TYPES.includes(type);
  const json = writableJson(JSON.stringify(name));
  const names = UNWRITABLE.test(name)
    ? `attr.name="${quoted(json.slice(1, -1))}" gdb:name="${quoted(json)}"`
    : `attr.name="${quoted(name)}"`;
  const types = isOwn ? `attr.type="${type}"` : `attr.type="string" gdb:type="${type}"`;
  return `<key id="${id}" for="${tag}" ${names} ${types}${more}/>\n`;
}

function elementOf(tag: Tag, { ids: [id, from, to], labels, props }: Row, keys: Keys[Tag]): string {
  const isPlain = labels.every(
    (label) => !UNWRITABLE.test(label) && (tag === 'edge' || !label.includes(':')),
  );
  const names = tag === 'node' ? labels.map((label) => `:${label}`).join('') : labels[0]!;
  // APOC reads the labels and the type from an attribute, and other tools read only data.
  const attribute =
    isPlain && names !== '' ? ` ${tag === 'node' ? 'labels' : 'label'}="${quoted(names)}"` : '';
  let text =
    tag === 'node'
      ? `<node id="n${id!}"`
      : `<edge id="e${id!}" source="n${from!}" target="n${to!}"`;
  text += `${attribute}>`;
  if (names !== '')
    text += isPlain ? dataOf(tag, names) : dataOf(`${tag}-list`, textOf(labels, 'json'));
  for (const [name, value] of props) {
    const type = typeOf(value);
    text += dataOf(keys.get(`${type} ${name}`)!, textOf(value, type));
  }
  return `${text}</${tag}>\n`;
}

function dataOf(key: string, text: string): string {
  return `<data key="${key}">${escaped(text)}</data>`;
}

function typeOf(value: Value): string {
  if (typeof value === 'string') return UNWRITABLE.test(value) ? 'json' : 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (isNumeric(value)) return isInteger(value) ? 'long' : 'double';
  if (isTemporal(value)) return value.type.toLowerCase();
  return value instanceof Point ? 'point' : 'json';
}

function textOf(value: Value, type: string): string {
  if (type === 'json') return writableJson(toJson(toTagged(value)));
  if (typeof value === 'string' || isTemporal(value) || value instanceof Point)
    return value.toString();
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : toJson(value);
}

/** JSON escapes all that XML cannot hold, but for these two. */
function writableJson(json: string): string {
  return json.replace(
    /[\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  );
}

function escaped(text: string): string {
  return text.replace(ESCAPED, (character) => NAMED[character] ?? `&#${character.charCodeAt(0)};`);
}

/** In an attribute, a parser would turn these into spaces. */
function quoted(text: string): string {
  return escaped(text).replace(/[\t\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}

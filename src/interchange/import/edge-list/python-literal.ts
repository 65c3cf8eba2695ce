/** Reads a dictionary as Python shows it, by rewriting it as JSON. Faults are thrown as bare reasons. */
import { quote } from '../../../base/errors.js';
import { parseJson } from '../../../values/json/parser.js';
import { isMap } from '../../../values/value.js';
import type { ValueMap } from '../../../values/value.js';
import { fromTagged } from '../../tagged.js';

const TOKEN = /['"]|np\.\w+\(|-?inf\b|\b(?:True|False|None|nan)\b|,?\)|\(/g;
const ESCAPE = /\\(x[\da-f]{2}|u[\da-f]{4}|U[\da-f]{8}|.)/gis;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const notFinite = (name: string): string => `{"$type":"Float","_value":"${name}"}`;
const WORDS: Readonly<Record<string, string>> = {
  True: 'true',
  False: 'false',
  None: 'null',
  nan: notFinite('NaN'),
  inf: notFinite('Infinity'),
  '-inf': notFinite('-Infinity'),
};

export function parsePythonDictionary(text: string): ValueMap {
  let value;
  try {
    value = fromTagged(parseJson(jsonOf(text)));
  } catch {
    // A position in the rewritten text would only mislead.
  }
  if (value !== undefined && isMap(value)) return value;
  throw new Error(`the attributes ${quote(text)} are no dictionary of numbers, text and lists`);
}

function jsonOf(text: string): string {
  /** What closes each open bracket: a tuple becomes a list, and NumPy's wrapper of a number goes. */
  const closers: string[] = [];
  let [json, at] = ['', 0];
  for (let found; (TOKEN.lastIndex = at), (found = TOKEN.exec(text));) {
    const [token] = found;
    json += text.slice(at, found.index);
    at = found.index + token.length;
    if (token === '"' || token === "'") {
      const start = at;
      while (at < text.length && text[at] !== token) at += text[at] === '\\' ? 2 : 1;
      json += JSON.stringify(text.slice(start, at++).replace(ESCAPE, unescaped));
    } else if (token.endsWith('(')) {
      json += token === '(' ? '[' : '';
      closers.push(token === '(' ? ']' : '');
    } else {
      json += WORDS[token] ?? closers.pop() ?? token;
    }
  }
  return json + text.slice(at);
}

function unescaped(_: string, escape: string): string {
  return escape.length > 1
    ? String.fromCodePoint(parseInt(escape.slice(1), 16))
    : (ESCAPES[escape] ?? escape);
}

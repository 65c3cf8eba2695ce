import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';
import { quotedName } from '../api/graph.js';
import type { Catalog, Counted } from '../api/resources.js';
import { whole } from '../ui/format.js';
import { KEYWORDS } from './language.js';

/** Completion looks back this many characters to find the cursor's context. */
const REACH = 4000;
const WORD = /[\p{L}\p{N}_]*$/u;
const ENCLOSED = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|\/\/.*/g;

export function complete(
  context: CompletionContext,
  catalog: Catalog | undefined,
): CompletionResult | null {
  const { state, pos, explicit } = context;
  if (/string|comment/.test(syntaxTree(state).resolveInner(pos, -1).name) || !catalog) return null;
  const text = state.sliceDoc(Math.max(pos - REACH, 0), pos).replace(ENCLOSED, 'x');
  const [word] = WORD.exec(text.slice(-200))!;
  const before = text.slice(0, text.length - word.length);
  const end = before.slice(-200);
  const offer = (options: Completion[], length = word.length): CompletionResult => ({
    from: pos - length,
    options,
  });
  if (/^\d/.test(word) || /\$$|(\.|\b\d+)\.$|\bAS\s+$/i.test(end)) return null;

  const [, called] = /\bCALL\s+([\w.]*)$/i.exec(text.slice(-200)) ?? [];
  if (called !== undefined) return offer(catalog.procedures.map(callOf), called.length);
  const keys = catalog.keys.map((key) => ({
    label: key,
    apply: quotedName(key),
    type: 'property',
  }));
  if (end.endsWith('.')) {
    const [space] = /[\w.]*$/.exec(end)!;
    const members = catalog.functions
      .filter((name) => name.startsWith(space))
      .map((name) => callOf(name.slice(space.length)));
    return offer([...members, ...keys]);
  }
  const bracket = innermostBracket(before);
  if (bracket !== '{' && /:\s*!?$|:[\w|&!]+[|&]$/.test(end)) {
    return offer(
      (bracket === '[' && /-\s*\[[^[]*$/.test(end) ? catalog.types : catalog.labels).map(nameOf),
    );
  }
  if (word === '' && !explicit) return null;
  const general = [
    ...variablesIn(before).map((label) => ({ label, type: 'variable', boost: 2 })),
    ...[...KEYWORDS, 'null', 'true', 'false'].map((label) => ({
      label,
      type: 'keyword',
      boost: 1,
    })),
    ...catalog.functions.map(callOf),
  ];
  if (bracket === '{' && /[{,]\s*$/.test(end))
    return offer([...keys.map((key) => ({ ...key, boost: 3 })), ...general]);
  // One letter is most likely a variable.
  return word.length > 1 || explicit ? offer(general) : null;
}

function nameOf({ name, count }: Counted): Completion {
  return { label: name, apply: quotedName(name), detail: whole(count), type: 'class' };
}

function callOf(name: string): Completion {
  return { label: name, detail: '()', type: 'function' };
}

/** The brace of a subquery counts as none. */
function innermostBracket(text: string): string | undefined {
  const open: string[] = [];
  for (const [sign] of text.matchAll(
    /\b(?:CALL\s*(?:\([^()]*\))?|EXISTS|COUNT|COLLECT)\s*\{|[()[\]{}]/gi,
  )) {
    if (')]}'.includes(sign)) open.pop();
    else open.push(sign.length > 1 ? '' : sign);
  }
  return open.at(-1);
}

function variablesIn(text: string): string[] {
  return [
    ...new Set([...text.matchAll(/(?:[([]|\bAS\s)\s*([A-Za-z_]\w*)/gi)].map(([, name]) => name!)),
  ];
}

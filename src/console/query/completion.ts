import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import type { EditorView } from '@codemirror/view';
import { cypherName } from '../../base/text.js';
import { quotedName } from '../api/graph.js';
import type { Catalog } from '../api/resources.js';
import { whole } from '../ui/format.js';
import { expectationAfter, namespaceIn, variablesIn } from './expectation.js';
import type { Expectation } from './expectation.js';
import { KEYWORDS } from './keywords.js';

/** Further into a statement than this many characters, nothing is completed. */
const REACH = 100_000;

export function complete(
  { state, pos, explicit }: CompletionContext,
  catalog: Catalog | undefined,
): CompletionResult | null {
  const expected = pos <= REACH && expectationAfter(state.sliceDoc(0, pos));
  if (!expected || !catalog) return null;
  const { kind, typed } = expected;
  // One letter is most likely a variable.
  const leastTyped = kind === 'any' ? 2 : kind === 'entry' ? 1 : 0;
  if (typed.length < leastTyped && !explicit) return null;
  const isQuoted = typed.startsWith('`');
  const names = namesFor(expected, catalog).map((option) => ({
    ...option,
    apply: isQuoted ? insertQuoted : quotedName(option.label),
  }));
  // The backtick is no part of what the options are matched with.
  if (isQuoted) return { from: pos - typed.length + 1, options: names };
  return { from: pos - typed.length, options: [...names, ...wordsFor(expected, catalog)] };
}

/** The names that users have made, which may need backticks. */
function namesFor({ kind, before }: Expectation, catalog: Catalog): Completion[] {
  if (kind === 'label' || kind === 'type') {
    const counted = kind === 'label' ? catalog.labels : catalog.types;
    return counted.map(({ name, count }) => ({ label: name, detail: whole(count) }));
  }
  const isKey = kind === 'entry' || (kind === 'member' && !isNamespace(before, catalog));
  return isKey ? catalog.keys.map((key) => ({ label: key, boost: 3 })) : [];
}

/** The language's own words, and the statement's variables. */
function wordsFor({ kind, before }: Expectation, catalog: Catalog): Completion[] {
  switch (kind) {
    case 'label':
    case 'type':
      return [];
    case 'procedure':
      return catalog.procedures.map(callOf);
    case 'member':
      return membersOf(namespaceIn(before), catalog).map(callOf);
    case 'entry':
    case 'any':
      return [
        ...variablesIn(before).map((label) => ({ label, boost: 2 })),
        ...[...KEYWORDS, 'null', 'true', 'false'].map((label) => ({ label, boost: 1 })),
        ...catalog.functions.map(callOf),
      ];
  }
}

/** A variable may have the name of a namespace, as `point` and `date` often do. */
function isNamespace(before: string, catalog: Catalog): boolean {
  const space = namespaceIn(before);
  return membersOf(space, catalog).length > 0 && !variablesIn(before).includes(space.slice(0, -1));
}

function membersOf(space: string, { functions }: Catalog): string[] {
  return functions.filter((name) => name.startsWith(space)).map((name) => name.slice(space.length));
}

function callOf(name: string): Completion {
  return { label: name, detail: '()' };
}

/** Replaces the backtick that was typed too, and the one that the editor closed it with. */
function insertQuoted(view: EditorView, { label }: Completion, from: number, to: number): void {
  const insert = view.state.toText(cypherName(label));
  const end = view.state.sliceDoc(to, to + 1) === '`' ? to + 1 : to;
  view.dispatch({
    changes: { from: from - 1, to: end, insert },
    selection: { anchor: from - 1 + insert.length },
    userEvent: 'input.complete',
  });
}

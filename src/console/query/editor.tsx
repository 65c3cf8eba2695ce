import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
  completionStatus,
  moveCompletionSelection,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { useEffect, useEffectEvent, useImperativeHandle, useRef } from 'react';
import type { ReactNode, Ref } from 'react';
import type { Position } from '../../base/errors.js';
import type { Catalog } from '../api/resources.js';
import { complete } from './completion.js';
import { cypher } from './language.js';

const THEME = EditorView.theme({
  '&': { maxHeight: '35vh', fontSize: '13.5px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--font-mono)', lineHeight: '1.6' },
  '.cm-content': {
    minHeight: '5.25rem',
    padding: '10px 0',
    caretColor: 'var(--color-ink) !important',
  },
  // When all the text is replaced, Chromium may give the line the colour of its old first word.
  '.cm-line': { color: 'inherit !important' },
  '.cm-gutters': {
    background: 'none !important',
    border: 'none !important',
    color: 'var(--color-muted) !important',
    paddingLeft: '8px',
  },
  '.cm-placeholder': { color: 'var(--color-muted)' },
  '.cm-lintRange-error': {
    backgroundImage: 'none',
    textDecoration: 'underline wavy var(--color-bad)',
    textUnderlineOffset: '3px',
    textDecorationSkipInk: 'none',
  },
  '.cm-tooltip': {
    background: 'var(--color-surface) !important',
    border: '1px solid var(--color-line) !important',
    borderRadius: '6px',
    overflow: 'hidden',
    boxShadow: '0 6px 20px #0003',
  },
  '.cm-tooltip-autocomplete.cm-tooltip > ul': { fontFamily: 'var(--font-mono)' },
  '.cm-tooltip-autocomplete.cm-tooltip > ul > li': { padding: '3px 10px' },
  '.cm-tooltip-autocomplete.cm-tooltip > ul > li[aria-selected]': {
    background: 'var(--color-accent)',
    color: 'var(--color-on-accent)',
  },
  '.cm-completionMatchedText': { textDecoration: 'none', fontWeight: 'bold' },
  '.cm-completionDetail': { fontStyle: 'normal', opacity: '0.7' },
});

export interface EditorHandle {
  text(): string;
  replace(text: string): void;
  /** Underlines the word at which a statement failed, unless it has been edited since. */
  mark(statement: string, position: Position, message: string): void;
}

interface Props {
  readonly ref: Ref<EditorHandle>;
  readonly catalog: Catalog | undefined;
  readonly onRun: () => void;
}

/** Takes the picked option, or the first. While options are being looked for, the focus stays. */
function takeOption(view: EditorView): boolean {
  if (acceptCompletion(view)) return true;
  if (moveCompletionSelection(true)(view)) return acceptCompletion(view);
  return completionStatus(view.state) !== null;
}

export function Editor({ ref, catalog, onRun }: Props): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const run = useEffectEvent((from: EditorView) => {
    closeCompletion(from);
    onRun();
    return true;
  });
  const currentCatalog = useEffectEvent(() => catalog);

  useEffect(() => {
    const nonce = document.querySelector<HTMLMetaElement>('meta[property=csp-nonce]')?.nonce ?? '';
    const keys = [
      ...['Ctrl-Enter', 'Mod-Enter'].map((key) => ({ key, run: (from: EditorView) => run(from) })),
      { key: 'Tab', run: takeOption },
    ];
    const extensions = [
      EditorView.cspNonce.of(nonce),
      EditorView.contentAttributes.of({ 'aria-label': 'Cypher' }),
      EditorView.lineWrapping,
      keymap.of([...keys, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      autocompletion({
        icons: false,
        // Enter then makes a new line, unless an option has been picked.
        selectOnOpen: false,
        interactionDelay: 0,
        override: [(context) => complete(context, currentCatalog())],
      }),
      [THEME, cypher, history(), lineNumbers(), closeBrackets(), bracketMatching()],
      placeholder('Write Cypher here. Ctrl+Space completes.'),
      EditorView.updateListener.of(({ docChanged, view: changed }) => {
        if (docChanged) changed.dispatch(setDiagnostics(changed.state, []));
      }),
    ];
    const made = (view.current = new EditorView({ parent: parent.current!, extensions }));
    made.focus();
    return () => made.destroy();
  }, []);

  useImperativeHandle(ref, () => ({
    text: () => view.current!.state.doc.toString(),
    replace: (insert) => {
      view.current!.dispatch({ changes: { from: 0, to: view.current!.state.doc.length, insert } });
      view.current!.dispatch({ selection: { anchor: view.current!.state.doc.length } });
      view.current!.focus();
    },
    mark: (statement, { line, column }, message) => {
      const { state } = view.current!;
      if (state.doc.toString() !== statement) return;
      // At the end of the text there is nothing to underline, so the last sign stands in.
      const from = Math.max(
        Math.min(state.doc.line(line).from + column - 1, statement.trimEnd().length - 1),
        0,
      );
      const to = Math.max(state.wordAt(from + 1)?.to ?? 0, from + 1);
      view.current!.dispatch(setDiagnostics(state, [{ from, to, severity: 'error', message }]), {
        effects: EditorView.scrollIntoView(from),
      });
    },
  }));
  return <div ref={parent} />;
}

import { useMutation } from '@tanstack/react-query';
import { Braces, History, Lightbulb, Play, Square } from 'lucide-react';
import { useRef, useState } from 'react';
import type { ReactNode } from 'react';
import { messageOf } from '../../base/errors.js';
import { parseJson } from '../../values/json/parser.js';
import { EMPTY_MAP, isMap } from '../../values/value.js';
import type { ValueMap } from '../../values/value.js';
import { runCypher } from '../api/graph.js';
import { ApiError } from '../api/request.js';
import { resources, useCatalog, useMe } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Loading, Notice } from '../ui/states.js';
import { Editor } from './editor.js';
import type { EditorHandle } from './editor.js';
import { useHistory } from './history.js';
import { Examples, PastStatements } from './pickers.js';
import { ResultView } from './result.js';

/** What to do next, by the error's code, where its message does not say. */
const ADVICE: Readonly<Record<string, string>> = {
  ParameterMissing: 'Give it a value under Parameters.',
  QueryTimeout: 'Add a LIMIT or an index. EXPLAIN shows how it is run.',
  NoLeader: 'Nothing was written. The Cluster page shows which nodes are missing.',
  OutcomeUnknown: 'Look whether it was written before you run it again.',
  PartlyCommitted:
    'The committed batches stay, and running it again would repeat them. Make it skip what is done, as MERGE does.',
};

export function QueryPage(): ReactNode {
  const editor = useRef<EditorHandle>(null);
  const running = useRef<AbortController>(null);
  const [params, setParams] = useState('');
  const [showsParams, setShowsParams] = useState(false);
  const [picker, setPicker] = useState<'History' | 'Examples'>();
  const history = useHistory(useMe().data?.name ?? '');
  const run = useMutation({
    gcTime: 0,
    mutationFn: (statement: string) =>
      runCypher(statement, parametersIn(params), (running.current = new AbortController()).signal),
    onSuccess: ({ stats }) => void (stats && resources.invalidateQueries()),
    onError: (error, statement) => {
      if (!(error instanceof ApiError)) return;
      if (error.code === 'PartlyCommitted') void resources.invalidateQueries();
      if (error.position)
        editor.current?.mark(statement, error.position, error.message.split('\n')[0]!);
      if (error.code === 'ParameterMissing') setShowsParams(true);
    },
  });
  const start = (): void => {
    const statement = editor.current!.text();
    if (run.isPending || statement.trim() === '') return;
    history.add(statement.trim());
    run.mutate(statement);
  };
  const pick = (statement: string): void => {
    setPicker(undefined);
    // This is deferred until the closing dialog has given the focus back.
    setTimeout(() => editor.current?.replace(statement));
  };

  return (
    <div className="flex flex-col gap-4 md:h-full">
      <h1 className="sr-only">Query</h1>
      <section
        aria-label="Statement"
        className="shrink-0 rounded-lg border bg-surface has-[.cm-focused]:border-accent"
      >
        <Editor ref={editor} catalog={useCatalog().data} onRun={start} />
        {showsParams && (
          <textarea
            aria-label="Parameters as JSON"
            placeholder={'{"name": "Gullhaven", "limit": 10}'}
            spellCheck={false}
            rows={2}
            className="block w-full border-t bg-sunken px-4 py-2 font-mono text-[13px] -outline-offset-2"
            value={params}
            onChange={({ target }) => setParams(target.value)}
            onKeyDown={({ key, ctrlKey, metaKey }) =>
              key === 'Enter' && (ctrlKey || metaKey) && start()
            }
          />
        )}
        <div className="flex flex-wrap items-center gap-1 border-t p-2">
          <Button
            look={run.isPending ? 'danger' : 'main'}
            icon={run.isPending ? Square : Play}
            onClick={run.isPending ? () => running.current?.abort() : start}
          >
            {run.isPending ? 'Cancel' : 'Run'}
          </Button>
          <kbd className="mr-auto px-2 font-sans text-xs text-muted">Ctrl+Enter</kbd>
          <Button
            look="quiet"
            icon={Braces}
            aria-pressed={showsParams}
            onClick={() => setShowsParams(!showsParams)}
          >
            Parameters
          </Button>
          <Button look="quiet" icon={History} onClick={() => setPicker('History')}>
            History
          </Button>
          <Button look="quiet" icon={Lightbulb} onClick={() => setPicker('Examples')}>
            Examples
          </Button>
        </div>
      </section>

      {run.isIdle && (
        <section aria-label="Examples" className="rounded-lg border bg-surface p-4">
          <h2 className="mb-3 font-semibold">Write a statement, or start from one of these</h2>
          <Examples onPick={pick} />
        </section>
      )}
      {run.isPending && <Loading>Running…</Loading>}
      {run.error && <RunFailure error={run.error} />}
      {run.data && <ResultView key={run.submittedAt} result={run.data} />}
      {picker && (
        <Dialog title={picker} isWide onClose={() => setPicker(undefined)}>
          {picker === 'History' ? (
            <PastStatements history={history} onPick={pick} />
          ) : (
            <Examples onPick={pick} />
          )}
        </Dialog>
      )}
    </div>
  );
}

function RunFailure({ error }: { error: Error }): ReactNode {
  const { code = '', position } = error as Partial<ApiError>;
  return (
    <Notice tone={code === 'Cancelled' ? 'plain' : 'bad'}>
      <p className="font-semibold">
        {code}
        {position && ` at line ${position.line}, column ${position.column}`}
      </p>
      {/* The lines after the first show the place, as the editor does. */}
      <p className="text-ink">
        {position ? error.message.split('\n')[0] : error.message} {ADVICE[code]}
      </p>
    </Notice>
  );
}

function parametersIn(text: string): ValueMap {
  try {
    const params = text.trim() === '' ? EMPTY_MAP : parseJson(text);
    if (isMap(params)) return params;
    throw new Error('They are not in braces.');
  } catch (cause) {
    throw new Error(
      `The parameters must be a JSON object, such as {"name": "Ada"}. ${messageOf(cause)}`,
      { cause },
    );
  }
}

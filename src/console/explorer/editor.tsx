import { useQuery } from '@tanstack/react-query';
import { Plus, X } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { messageOf } from '../../base/errors.js';
import { counted } from '../../base/text.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { Entity } from '../api/graph.js';
import { requestJson, requestValues } from '../api/request.js';
import { useChange } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { shortened, whole } from '../ui/format.js';
import { Table } from '../ui/layout.js';
import { Loaded, Notice } from '../ui/states.js';
import { changesIn, draftOf, TYPES } from './drafts.js';
import type { Draft } from './drafts.js';

/** Properties beyond these bounds are left out of the form, and so stay as they are. */
const MAX_PROPERTIES = 200;
const MAX_LENGTH = 100_000;
const SHOWN_LENGTH = 300;

export function PropertyEditor({
  entity,
  onClose,
}: {
  entity: Entity;
  onClose: () => void;
}): ReactNode {
  const path = `${entity.kind}s/${entity.id}?tagged=true`;
  // The form finds its changes by comparing with these properties, so they must not be refetched
  // while it is open.
  const stored = useQuery({
    queryKey: [path],
    queryFn: async () => (await requestValues(path)).object('props'),
    gcTime: 0,
    staleTime: 'static',
    structuralSharing: false,
  });
  return (
    <Dialog title={`Edit ${entity.kind} ${entity.id}`} isWide onClose={onClose}>
      <Loaded from={stored}>
        {(props) => <Form path={path} stored={props} onClose={onClose} />}
      </Loaded>
    </Dialog>
  );
}

function Form({
  path,
  stored,
  onClose,
}: {
  path: string;
  stored: ValueMap;
  onClose: () => void;
}): ReactNode {
  const [original] = useState<ValueMap>(
    () =>
      new Map(
        [...stored]
          .slice(0, MAX_PROPERTIES)
          .filter(([key, value]) => draftOf(key, value).text.length <= MAX_LENGTH),
      ),
  );
  const [drafts, setDrafts] = useState(() =>
    [...original].map(([key, value]) => draftOf(key, value)),
  );
  const [changes, setChanges] = useState<ValueMap>();
  const [fault, setFault] = useState<string>();
  const save = useChange(
    () => requestJson(path, { method: 'PUT', body: { props: changes } }),
    onClose,
  );
  const review = (): void => {
    try {
      const found = changesIn(drafts, original);
      setFault(found.size > 0 ? undefined : 'Nothing has been changed.');
      if (found.size > 0) setChanges(found);
      save.reset();
    } catch (error) {
      setFault(messageOf(error));
    }
  };
  const problem = fault ?? save.error?.message;
  return (
    <form
      className="grid grid-cols-1 gap-3"
      onSubmit={(event) => {
        event.preventDefault();
        if (changes) save.mutate();
        else review();
      }}
    >
      {changes ? (
        <Review stored={stored} changes={changes} />
      ) : (
        <Fields drafts={drafts} onChange={setDrafts} />
      )}
      {original.size < stored.size && (
        <Notice>
          {whole(stored.size - original.size)} more are too many or too large to edit here, and stay
          as they are.
        </Notice>
      )}
      {problem && <Notice tone="bad">{problem}</Notice>}
      <div className="flex justify-end gap-2">
        <Button onClick={changes ? () => setChanges(undefined) : onClose}>
          {changes ? 'Back' : 'Cancel'}
        </Button>
        {/* The second click of two on Review must not be one on Save. */}
        <Button
          type="submit"
          look="main"
          isBusy={save.isPending}
          onClick={(event) => event.detail > 1 && event.preventDefault()}
        >
          {changes ? `Save ${counted(changes.size, 'change')}` : 'Review changes'}
        </Button>
      </div>
    </form>
  );
}

function Fields({
  drafts,
  onChange,
}: {
  drafts: Draft[];
  onChange: (drafts: Draft[]) => void;
}): ReactNode {
  return (
    <>
      {drafts.map(({ key, type, text }, i) => {
        const edit = (change: Partial<Draft>): void =>
          onChange(drafts.with(i, { key, type, text, ...change }));
        const name = shortened(key, 40) || 'the new property';
        return (
          <div
            key={i}
            className="grid grid-cols-[1fr_auto_auto] items-start gap-x-2 gap-y-1 max-sm:mb-2 sm:-mb-1 sm:grid-cols-[10rem_8.5rem_1fr_auto]"
          >
            <input
              aria-label={`Name of property ${i + 1}`}
              placeholder="Name"
              autoFocus={i === 0 || key === ''}
              className="field"
              value={key}
              onChange={({ target }) => edit({ key: target.value })}
            />
            <select
              aria-label={`Type of ${name}`}
              className="field h-[34px]"
              value={type}
              onChange={({ target }) => edit({ type: target.value })}
            >
              {TYPES.map((each) => (
                <option key={each}>{each}</option>
              ))}
            </select>
            <textarea
              aria-label={`Value of ${name}`}
              rows={Math.min(text.split('\n').length, 5)}
              spellCheck={false}
              className="field order-last col-span-3 resize-none field-sizing-content max-h-32 sm:order-none sm:col-span-1"
              value={text}
              onChange={({ target }) => edit({ text: target.value })}
              onKeyDown={(event) => {
                if (
                  event.key !== 'Enter' ||
                  event.shiftKey ||
                  event.nativeEvent.isComposing ||
                  text.includes('\n')
                )
                  return;
                event.preventDefault();
                event.currentTarget.form?.requestSubmit();
              }}
            />
            <Button
              look="quiet"
              icon={X}
              label={`Remove ${name}`}
              onClick={() => onChange(drafts.toSpliced(i, 1))}
            />
          </div>
        );
      })}
      <div className="mt-1">
        <Button
          icon={Plus}
          onClick={() => onChange([...drafts, { key: '', type: 'String', text: '' }])}
        >
          Add a property
        </Button>
      </div>
    </>
  );
}

function Review({ stored, changes }: { stored: ValueMap; changes: ValueMap }): ReactNode {
  const cell = (value: Value, other: Value, absence: string): ReactNode => {
    if (value === null) return <td className="text-muted">{absence}</td>;
    const { type, text } = draftOf('', value);
    return (
      <td>
        <span className="whitespace-pre-wrap">{whereItDiffers(text, draftOf('', other).text)}</span>{' '}
        <span className="text-xs text-muted">
          {type}
          {text.length > SHOWN_LENGTH && `, ${whole(text.length)} characters`}
        </span>
      </td>
    );
  };
  return (
    <div className="overflow-hidden rounded-lg border wrap-anywhere">
      <Table headings={['Property', 'Now', 'Will be']}>
        {[...changes].map(([key, value]) => (
          <tr key={key}>
            <td className="font-medium">{shortened(key, 100)}</td>
            {cell(stored.get(key) ?? null, value, 'Not set')}
            {cell(value, stored.get(key) ?? null, 'Removed')}
          </tr>
        ))}
      </Table>
    </div>
  );
}

/**
 * Shows the part of `text` where it departs from `other`. It is quoted if spaces at an end would be
 * invisible.
 */
function whereItDiffers(text: string, other: string): string {
  let same = 0;
  while (same < text.length && text[same] === other[same]) same++;
  const start = same < SHOWN_LENGTH / 2 ? 0 : same - SHOWN_LENGTH / 4;
  const shown = (start > 0 ? '…' : '') + shortened(text.slice(start), SHOWN_LENGTH);
  return text === text.trim() ? shown : JSON.stringify(shown);
}

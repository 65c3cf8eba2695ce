import { X } from 'lucide-react';
import { useEffect, useRef } from 'react';
import type { ReactNode } from 'react';
import { useChange } from '../api/resources.js';
import { Button } from './button.js';
import { Notice } from './states.js';

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly isWide?: boolean;
  readonly children: ReactNode;
}

/** Open for as long as it is rendered. The browser keeps the focus inside, and closes it on Escape. */
export function Dialog({ title, onClose, isWide = false, children }: DialogProps): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const dialog = element.current!;
    dialog.showModal();
    dialog.querySelector<HTMLElement>('input, select, textarea')?.focus();
    // A modal dialog in a hidden page would be invisible and still block every other page, so it is
    // closed.
    const observer = new ResizeObserver(() => dialog.offsetWidth === 0 && dialog.close());
    observer.observe(dialog);
    return () => {
      observer.disconnect();
      opener?.focus();
    };
  }, []);
  return (
    <dialog
      ref={element}
      aria-label={title}
      onClose={onClose}
      className={`m-auto w-[calc(100%-1.5rem)] rounded-xl border bg-surface p-5 text-left text-sm text-ink shadow-xl backdrop:bg-[#000]/50 ${isWide ? 'max-w-3xl' : 'max-w-md'}`}
    >
      <div className="mb-3 flex items-center justify-between gap-2">
        <h2 className="min-w-0 text-base font-semibold wrap-anywhere">{title}</h2>
        <Button look="quiet" icon={X} label="Close" onClick={onClose} />
      </div>
      {children}
    </dialog>
  );
}

interface ConfirmProps extends DialogProps {
  /** What the button says. */
  readonly verb: string;
  readonly isDangerous?: boolean;
  readonly action: (form: FormData) => Promise<unknown>;
  readonly onDone?: () => void;
}

/** Asks before a write, and stays to show its failure. */
export function Confirm({
  verb,
  isDangerous = false,
  action,
  onDone,
  children,
  ...dialog
}: ConfirmProps): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const change = useChange(() => action(new FormData(form.current!)), onDone ?? dialog.onClose);
  return (
    <Dialog {...dialog}>
      <form
        ref={form}
        className="grid grid-cols-1 gap-4"
        onSubmit={(event) => {
          event.preventDefault();
          change.mutate();
        }}
      >
        {children}
        {change.error && <Notice tone="bad">{change.error.message}</Notice>}
        <div className="flex justify-end gap-2">
          <Button onClick={dialog.onClose} disabled={change.isPending}>
            Cancel
          </Button>
          <Button type="submit" look={isDangerous ? 'danger' : 'main'} isBusy={change.isPending}>
            {verb}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}

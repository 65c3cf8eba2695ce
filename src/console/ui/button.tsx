import { LoaderCircle } from 'lucide-react';
import type { LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';

const LOOKS = {
  main: 'bg-accent text-on-accent enabled:hover:opacity-90',
  plain: 'border bg-surface enabled:hover:bg-sunken',
  quiet:
    'text-muted enabled:hover:bg-sunken enabled:hover:text-ink aria-pressed:bg-accent/10! aria-pressed:text-accent!',
  danger: 'bg-bad text-surface enabled:hover:opacity-90',
};

interface Props extends ComponentProps<'button'> {
  readonly look?: keyof typeof LOOKS;
  readonly icon?: LucideIcon;
  /** The accessible name, for a button that has no text. */
  readonly label?: string;
  readonly isBusy?: boolean;
  /** The reason why the button cannot be used now. */
  readonly refusal?: string | undefined;
}

export function Button({
  look = 'plain',
  icon,
  label,
  isBusy = false,
  refusal,
  children,
  ...rest
}: Props): ReactNode {
  const Icon = isBusy ? LoaderCircle : icon;
  return (
    <button
      type="button"
      aria-label={label}
      title={refusal ?? label}
      {...rest}
      disabled={isBusy || refusal !== undefined || rest.disabled}
      className={`inline-flex h-8 shrink-0 items-center justify-center gap-1.5 rounded-md font-medium whitespace-nowrap disabled:opacity-50 aria-disabled:cursor-default aria-disabled:opacity-50 ${children ? 'px-2.5 sm:px-3' : 'w-8'} ${LOOKS[look]}`}
    >
      {Icon && <Icon size={15} aria-hidden className={isBusy ? 'animate-spin' : ''} />}
      {/* In a narrow window the icon must do. */}
      {children && <span className={look === 'quiet' ? 'max-sm:sr-only' : ''}>{children}</span>}
    </button>
  );
}

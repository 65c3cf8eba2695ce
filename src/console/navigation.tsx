import {
  Compass,
  Gauge,
  ListTree,
  LogOut,
  Moon,
  Server,
  Shapes,
  SquareTerminal,
  Sun,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { signOut } from './api/request.js';
import { useCluster, useMe } from './api/resources.js';
import { verdictOn } from './cluster/verdict.js';
import { Button } from './ui/button.js';
import { Dot } from './ui/status.js';
import { toggleTheme, useTheme } from './ui/theme.js';

export const PAGES = [
  { path: 'query', title: 'Query', Icon: SquareTerminal },
  { path: 'dashboard', title: 'Dashboard', Icon: Gauge },
  { path: 'schema', title: 'Schema', Icon: Shapes },
  { path: 'explorer', title: 'Explorer', Icon: Compass },
  { path: 'indexes', title: 'Indexes', Icon: ListTree },
  { path: 'cluster', title: 'Cluster', Icon: Server },
] as const;

export function Brand(): ReactNode {
  return (
    <span className="flex items-center gap-2.5 text-base font-semibold tracking-tight">
      <img src="icon.svg" alt="" className="size-7" />
      graphdb
    </span>
  );
}

export function Navigation({ current }: { current: string }): ReactNode {
  const { data: me } = useMe();
  const { data: cluster, error } = useCluster();
  const verdict = verdictOn(cluster, error);
  const isDark = useTheme() === 'dark';
  return (
    <header className="flex shrink-0 flex-wrap items-center gap-2 border-b bg-surface p-3 md:w-52 md:flex-col md:flex-nowrap md:items-stretch md:border-r md:border-b-0">
      <div className="mr-auto md:px-2 md:py-3">
        <Brand />
      </div>
      <nav
        aria-label="Pages"
        className="order-last flex w-full gap-0.5 md:order-none md:flex-1 md:flex-col"
      >
        {PAGES.map(({ path, title, Icon }) => (
          <a
            key={path}
            href={`#/${path}`}
            aria-current={path === current ? 'page' : undefined}
            className="flex flex-1 flex-col items-center gap-1 rounded-md py-1.5 text-[11px] font-medium text-muted hover:bg-sunken hover:text-ink aria-[current]:bg-accent/10 aria-[current]:text-accent md:flex-none md:flex-row md:gap-2.5 md:px-2.5 md:py-2 md:text-sm"
          >
            <Icon size={17} aria-hidden /> {title}
          </a>
        ))}
      </nav>
      <a
        href="#/cluster"
        className="flex items-center gap-2 rounded-md px-2.5 py-1.5 text-xs hover:bg-sunken"
      >
        <Dot tone={verdict.tone} /> {verdict.brief}
      </a>
      <div className="flex items-center md:border-t md:pt-2">
        <p className="hidden min-w-0 flex-1 px-2.5 text-xs text-muted md:block">
          <span className="block truncate font-medium text-ink">{me?.name ?? 'No sign-in'}</span>
          {me?.name === undefined ? 'Full access' : `Role: ${me.role}`}
        </p>
        <Button
          look="quiet"
          icon={isDark ? Sun : Moon}
          label={isDark ? 'Light theme' : 'Dark theme'}
          onClick={toggleTheme}
        />
        {me?.name !== undefined && (
          <Button look="quiet" icon={LogOut} label="Sign out" onClick={signOut} />
        )}
      </div>
    </header>
  );
}

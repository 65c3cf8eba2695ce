/**
 * The renames by which `store.incoming` takes the place of the store. Each way of doing so has one
 * step that commits to it, and a start after a crash finishes what that step began.
 */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  makeDirectoryDurably,
  removeTree,
  renameDurably,
  syncDirectory,
} from '../../base/files.js';
import type { DataDirectory } from './data-directory.js';

/** Commits to a snapshot that replaces the WAL as well. `recover` does the rest. */
export function beginInstall(directory: DataDirectory): void {
  renameDurably(directory.pathOf('store'), directory.pathOf('store.replaced'));
}

/** Synced, because a start that found the old store would discard the WAL again. */
export function endInstall(directory: DataDirectory): void {
  removeTree(directory.pathOf('store.replaced'));
  syncDirectory(directory.path);
}

/** Puts in a store that the WAL passes through, and so keeps the WAL. */
export function exchangeStore(directory: DataDirectory): void {
  if (directory.manifest.damage === undefined) {
    renameDurably(directory.pathOf('store'), directory.pathOf('store.old'));
    settleSwap(directory);
  } else {
    setStoreAside(directory);
    renameDurably(directory.pathOf('store.incoming'), directory.pathOf('store'));
  }
}

/** Finishes a swap that was committed to, or undoes one that was not. Says whether it is an install. */
export function settleSwap(directory: DataDirectory): boolean {
  const isInstalling = existsSync(directory.pathOf('store.replaced'));
  if (!existsSync(directory.pathOf('store')) && isSwapping(directory)) {
    renameDurably(directory.pathOf('store.incoming'), directory.pathOf('store'));
  }
  removeTree(directory.pathOf('store.incoming'));
  removeTree(directory.pathOf('store.old'));
  if (isInstalling && directory.manifest.damage !== undefined) {
    directory.update({ damage: undefined });
  }
  return isInstalling;
}

export function isSwapping(directory: DataDirectory): boolean {
  return (
    existsSync(directory.pathOf('store.replaced')) || existsSync(directory.pathOf('store.old'))
  );
}

/** The damaged files are kept, in case they turn out to be the best copy that is left. */
export function setStoreAside(directory: DataDirectory): void {
  if (existsSync(directory.pathOf('store'))) {
    const aside = join(directory.pathOf('damaged'), 'store');
    makeDirectoryDurably(directory.pathOf('damaged'));
    removeTree(aside);
    renameDurably(directory.pathOf('store'), aside);
  }
  directory.update({ damage: undefined });
}

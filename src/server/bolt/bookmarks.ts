/** A bookmark names a history and an LSN in it. */
import { GraphDbError, quote } from '../../base/errors.js';
import type { Engine } from '../../engine/engine.js';

const BOOKMARK = /^graphdb:(.+):(\d{1,15})$/;

export function bookmarkAt(lsn: number, { storage }: Engine): string {
  return `graphdb:${storage.historyId}:${lsn}`;
}

export function checkBookmarks(bookmarks: readonly string[]): readonly string[] {
  const foreign = bookmarks.find((bookmark) => !BOOKMARK.test(bookmark));
  if (foreign === undefined) return bookmarks;
  const message = `${quote(foreign)} is no bookmark of this database.`;
  throw new GraphDbError('BadRequest', message, { status: 'Transaction.InvalidBookmark' });
}

/**
 * The LSN that a node must have applied to honour them all. Those of another history are passed over:
 * a driver drops its bookmarks only after a success, so refusing them would fail it for ever.
 */
export function newestLsn(bookmarks: readonly string[], { storage }: Engine): number {
  return bookmarks.reduce((newest, bookmark) => {
    const [, history, lsn] = BOOKMARK.exec(bookmark) ?? [];
    return history === storage.historyId ? Math.max(newest, Number(lsn)) : newest;
  }, 0);
}

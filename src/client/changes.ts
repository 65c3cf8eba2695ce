/** Following the change feed from node to node. */
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../base/errors.js';
import type { ValueMap } from '../values/value.js';
import type { Position } from './bookmark.js';
import type { Requester } from './requester.js';
import type { FeedOptions } from './types.js';

const RESUME_PAUSE_MS = 100;

/** When a node fails, or no longer has the changes, the next is asked for those after the last that was given. */
export async function* commitsFrom(
  requester: Requester,
  request: FeedOptions,
): AsyncGenerator<ValueMap, void> {
  const { transport } = requester;
  const { urls } = transport;
  const { signal } = request;
  let { from, history } = request;
  let firstUrl = transport.currentUrl;
  for (let trimmed = 0; ;) {
    const feed = { hasBegun: false };
    const begin = (position: Position): void => {
      feed.hasBegun = true;
      from ??= position.lsn;
      history ??= position.history;
    };
    try {
      const path = pathOf({ ...request, from, history });
      const call = { method: 'GET', path, mayWrite: false, firstUrl, options: { signal } } as const;
      for await (const commit of requester.lines(call, begin)) {
        [from, trimmed] = [commit.get('lsn') as number, 0];
        requester.bookmark.note({ lsn: from, history });
        yield commit;
      }
      return;
    } catch (error) {
      const code = codeOf(error);
      const mayResume =
        code === 'ChangesTrimmed'
          ? ++trimmed < urls.length
          : code === 'Unavailable' && feed.hasBegun;
      if (!mayResume) throw error;
    }
    firstUrl = urls[(urls.indexOf(transport.currentUrl) + 1) % urls.length]!;
    await sleep(RESUME_PAUSE_MS);
  }
}

function pathOf({
  from,
  history,
  label = [],
  type = [],
  follow = true,
  tagged = false,
}: FeedOptions): string {
  const query = new URLSearchParams({ follow: String(follow), tagged: String(tagged) });
  if (from !== undefined) query.set('from', String(from));
  if (history !== undefined) query.set('history', history);
  for (const name of [label].flat()) query.append('label', name);
  for (const name of [type].flat()) query.append('type', name);
  return `/api/changes?${query.toString()}`;
}

/** The change feed, as lines of JSON or as server-sent events. */
import { GraphDbError } from '../../../base/errors.js';
import { KIB } from '../../../base/limits.js';
import { Pacer } from '../../../base/pacer.js';
import type { Change, Commit } from '../../../engine/changes/change-feed.js';
import { awaitApplied } from '../../../engine/topology.js';
import { toTagged } from '../../../interchange/tagged.js';
import { JsonSlices } from '../../../values/json/slices.js';
import { awaitReadable } from '../access.js';
import { failureLine } from '../messages/replies.js';
import { checkHistory } from '../messages/history.js';
import {
  disconnection,
  header,
  natural,
  queryNatural,
  querySwitch,
  queryText,
  queryTexts,
} from '../messages/request.js';
import { NDJSON_TYPE, stream } from '../messages/streaming.js';
import type { Exchange, Route } from '../service.js';
import { explained, NATURAL, SWITCH, TAGGED, TEXT, TEXTS } from '../shapes.js';

const EVENTS_TYPE = 'text/event-stream';
const PIECE_CHARACTERS = 64 * KIB;

interface Framing {
  readonly type: string;
  readonly before: (lsn: number) => string;
  readonly after: string;
  /** This text is sent to keep a quiet connection open, and clients ignore it. */
  readonly filler: string;
  readonly failure: (line: string) => string;
}

const LINES: Framing = {
  type: NDJSON_TYPE,
  before: () => '',
  after: '\n',
  filler: ' ',
  failure: (line) => line,
};

const EVENTS: Framing = {
  type: EVENTS_TYPE,
  before: (lsn) => `id: ${lsn}\ndata: `,
  after: '\n\n',
  filler: ':\n\n',
  failure: (line) => `event: failure\ndata: ${line}\n`,
};

export const CHANGES_ROUTE: Route = {
  method: 'GET',
  url: '/api/changes',
  access: 'reader',
  summary: `Committed transactions in order, one on each line, or as events with Accept: ${EVENTS_TYPE}`,
  reads: true,
  query: {
    from: explained(NATURAL, 'Only transactions above this LSN. By default, only new ones.'),
    history: explained(TEXT, 'The history that LSN belongs to. If it has been replaced, 410.'),
    label: explained(TEXTS, 'Changes of nodes with one of these labels.'),
    type: explained(TEXTS, 'Changes of edges with one of these types.'),
    follow: explained(SWITCH, 'False ends the feed once it has caught up.'),
    ...TAGGED,
  },
  reply: NDJSON_TYPE,
  handle,
};

async function handle(exchange: Exchange): Promise<undefined> {
  const { engine, logger } = exchange.service;
  const framing = header(exchange, 'accept')?.includes(EVENTS_TYPE) ? EVENTS : LINES;
  const lastId = header(exchange, 'last-event-id');
  const given = lastId ? natural('Last-Event-ID', lastId) : queryNatural(exchange, 'from');
  const follows = querySwitch(exchange, 'follow', true) && exchange.request.method === 'GET';
  const isTagged = querySwitch(exchange, 'tagged');
  // This comes first, since an LSN of another history may be one that this node never reaches.
  checkHistory(exchange.service, queryText(exchange, 'history'));
  await awaitReadable(exchange);
  await awaitApplied(engine, given ?? 0);

  const { appliedLsn } = engine.storage;
  const from = given ?? appliedLsn;
  const commits = engine.changes.open(
    {
      from,
      through: follows ? undefined : appliedLsn,
      labels: queryTexts(exchange, 'label'),
      types: queryTexts(exchange, 'type'),
      signal: disconnection(exchange),
    },
    exchange.caller,
  );
  const state = { isInCommit: false };
  return stream(exchange, {
    headers: {
      'content-type': framing.type,
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
      'x-graphdb-lsn': appliedLsn,
    },
    pieces: pieces(whileHealthy(exchange, commits), { framing, from, isTagged, state }),
    // An error line after half a transaction could not be told from its data, so then the
    // connection is cut.
    errorTrailer: (error) =>
      state.isInCommit ? undefined : framing.failure(failureLine(error, logger)),
  });
}

/** A node that is cut off has nothing more to give, and its consumers must look for another. */
async function* whileHealthy(
  { service, caller }: Exchange,
  commits: AsyncGenerator<Commit | undefined, void>,
): AsyncGenerator<Commit | undefined, void> {
  let hasBegun = false;
  for await (const commit of commits) {
    service.engine.accounts.authorize(caller, 'reader');
    const health = !commit && hasBegun ? service.topology.health() : undefined;
    if (health && health.status !== 'ok') throw new GraphDbError('Unavailable', health.reason!);
    hasBegun = true;
    yield commit;
  }
}

interface Form {
  readonly framing: Framing;
  readonly from: number;
  readonly isTagged: boolean;
  readonly state: { isInCommit: boolean };
}

async function* pieces(
  commits: AsyncGenerator<Commit | undefined, void>,
  { framing, from, isTagged, state }: Form,
): AsyncGenerator<Buffer, void> {
  const json = new JsonSlices();
  const pacer = new Pacer();
  // An event with only an ID is not delivered, but tells the client where to resume.
  let filler = framing === EVENTS ? `id: ${from}\n\n` : '';
  for await (const commit of commits) {
    if (!commit) {
      yield Buffer.from(filler);
      ({ filler } = framing);
      continue;
    }
    state.isInCommit = true;
    const { lsn, time, history } = commit;
    json.add(`${framing.before(lsn)}{"lsn":${lsn},"time":"${time}","changes":[`);
    let separator = '';
    for (const change of commit.changes) {
      if (!change) {
        await pacer.pause();
        continue;
      }
      json.add(separator);
      separator = ',';
      const pausing = json.write(isTagged ? tagged(change) : change);
      if (pausing) await pausing;
      if (json.characters >= PIECE_CHARACTERS) yield json.take();
    }
    json.add(`],"history":${JSON.stringify(history)}}${framing.after}`);
    state.isInCommit = false;
    yield json.take();
  }
}

function tagged(change: Change): Change {
  return change.props ? { ...change, props: toTagged(change.props) } : change;
}

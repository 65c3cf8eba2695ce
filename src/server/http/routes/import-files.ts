/** How the leader reads the file of a LOAD CSV that another member has forwarded to it. */
import { GraphDbError, isErrorCode, messageOf } from '../../../base/errors.js';
import type { PeerFiles } from '../../../engine/query/csv-files.js';
import { unreadable } from '../../../interchange/load-csv/locations.js';
import { bodyFields, disconnection } from '../messages/request.js';
import { stream } from '../messages/streaming.js';
import type { PeerClient } from '../peer-client.js';
import type { Route } from '../service.js';
import { explained, object, TEXT } from '../shapes.js';

const URL = '/api/import-file';
const BYTES_TYPE = 'application/octet-stream';

export const IMPORT_FILE_ROUTE: Route = {
  method: 'POST',
  url: URL,
  access: 'admin',
  summary: 'Read a file that LOAD CSV may read on this node',
  body: object({ location: explained(TEXT, 'A URL, as LOAD CSV takes it.') }),
  reply: BYTES_TYPE,
  handle(exchange) {
    const location = bodyFields(exchange).string('location');
    const pieces = exchange.service.engine.queries.files.own(location, disconnection(exchange));
    return stream(exchange, { headers: { 'content-type': BYTES_TYPE }, pieces });
  },
};

export function filesOfPeers(peers: PeerClient): PeerFiles {
  return async function* (nodeId, location, signal) {
    try {
      const { statusCode, body } = await peers.post(
        nodeId,
        URL,
        JSON.stringify({ location }),
        signal,
      );
      if (statusCode === 200) {
        yield* body as AsyncIterable<Buffer>;
        return;
      }
      const { error, code } = (await body.json()) as { error: string; code: unknown };
      throw new GraphDbError(isErrorCode(code) ? code : 'Internal', error);
    } catch (error) {
      if (error instanceof GraphDbError) throw error;
      throw unreadable(location, `${nodeId} did not send all of it (${messageOf(error)})`);
    }
  };
}

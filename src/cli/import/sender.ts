import { codeOf, messageOf } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Transport } from '../../client/transport.js';
import { mayHaveTags, toTagged } from '../../interchange/tagged.js';
import { RecordChunk } from '../../storage/columns/record-chunk.js';
import { toJson } from '../../values/json/writer.js';
import { Node } from '../../values/value.js';
import type { Batch } from './batch.js';

/** What a node says that has no bulk route, or whose leader has none. */
const UNKNOWN_ROUTE = /^There is no (route|write operation) /;

/** A batch is either loaded, and then its rows have IDs, or must be sent again in parts. */
export type Sent = { readonly idOf: (row: number) => number } | { readonly parts: Batch[] };

/** Sends batches as columns or, once a node of an older release has refused that, as JSON. */
export class Sender {
  private hasBulkRoute = true;

  constructor(
    private readonly transport: Transport,
    private readonly note: (text: string) => void,
  ) {}

  async send(batch: Batch): Promise<Sent> {
    if (!this.hasBulkRoute || !batch.fitsBulk) return this.sendAsJson(batch);
    try {
      const reply = await this.transport.send('POST', '/api/bulk', batch.columns);
      const firstId = reply.natural('first_id');
      return { idOf: (row) => firstId + row };
    } catch (error) {
      // Only these codes say that no attempt took effect, so that the rows may be sent anew.
      const isRefusal = codeOf(error) === 'NotFound' || codeOf(error) === 'BadRequest';
      if (!isRefusal || !UNKNOWN_ROUTE.test(messageOf(error))) throw error;
      this.hasBulkRoute = false;
      this.note('The server runs an older release, so rows are sent as JSON, which is slower.');
      return this.sendAsJson(batch);
    }
  }

  private async sendAsJson(batch: Batch): Promise<Sent> {
    const { kind, size } = batch;
    const items = jsonOf(new RecordChunk(batch.columns));
    const cuts = cutsIn(items);
    if (cuts.length > 0) return { parts: batch.splitAt(cuts) };
    const body = `{"${kind}":[${items.join()}]}`;
    const path = `/api/${kind}/batch${mayHaveTags(body) ? '?tagged=true' : ''}`;
    const ids = (await this.transport.send('POST', path, Buffer.from(body))).list('ids');
    if (ids.length !== size) throw new Error('The reply lacks the IDs.');
    return { idOf: (row) => ids[row] as number };
  }
}

function jsonOf(chunk: RecordChunk): string[] {
  return Array.from({ length: chunk.size }, (_, row) => {
    const record = chunk.recordAt(row);
    const props = toTagged(record.props);
    if (record instanceof Node) return toJson({ labels: record.labels, props });
    return toJson({ from: record.from, to: record.to, label: record.type, props });
  });
}

/** The rows at which another request must begin. */
function cutsIn(items: readonly string[]): number[] {
  const cuts: number[] = [];
  let [rows, bytes] = [0, 0];
  for (const [row, json] of items.entries()) {
    const size = Buffer.byteLength(json);
    if (rows === LIMITS.importJsonRows || (rows > 0 && bytes + size > LIMITS.importJsonBytes)) {
      cuts.push(row);
      rows = bytes = 0;
    }
    rows++;
    bytes += size;
  }
  return cuts;
}

import { Bytes } from '../../../values/bytes.js';
import { write } from '../access.js';
import type { Answer, Exchange, Route } from '../service.js';
import { explained, NATURAL, object } from '../shapes.js';

export const BULK_ROUTE: Route = {
  method: 'POST',
  url: '/api/bulk',
  access: 'writer',
  summary: 'Add nodes or edges from their columns, all or none',
  body: 'application/octet-stream',
  status: 201,
  reply: object({ first_id: explained(NATURAL, 'The other rows have the IDs after it.') }),
  handle,
};

async function handle(exchange: Exchange): Promise<Answer> {
  const columns = new Bytes((exchange.body as Buffer).toString('latin1'));
  const { result, lsn } = await write(exchange, { op: 'AddRecords', columns });
  return { body: { first_id: result }, lsn };
}

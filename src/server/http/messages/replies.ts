/** Sending an answer that is not streamed, and the form of an error in any reply. */
import { ERROR_STATUS, explain, RateLimitedError } from '../../../base/errors.js';
import type { GraphDbError } from '../../../base/errors.js';
import type { Logger } from '../../../base/logger.js';
import { BudgetedPacer } from '../../../base/memory-budget.js';
import { JsonSlices } from '../../../values/json/slices.js';
import { toJson } from '../../../values/json/writer.js';
import type { Json, JsonObject } from '../../../values/json/writer.js';
import { SLICE_STEPS, stepsOf } from '../../../values/slicing.js';
import type { HttpRequest } from '../plain/front.js';
import { PlainResponse } from '../plain/response.js';
import type { Answer, Exchange } from '../service.js';
import { HISTORY_HEADER, historyOf } from './history.js';

const JSON_TYPE = 'application/json; charset=utf-8';
const BASIC = 'Basic realm="graphdb", charset="UTF-8"';
const BEARER = 'Bearer realm="graphdb"';

export function send(
  { service, response }: Pick<Exchange, 'service' | 'response'>,
  answer: Answer,
  usualStatus = 200,
): void {
  const { status = usualStatus, lsn, body, contentType = JSON_TYPE } = answer;
  const payload = Buffer.isBuffer(body) ? body : toJson(body);
  // prettier-ignore
  const headers = [
    'content-type', contentType,
    'content-length', String(Buffer.byteLength(payload)),
    'x-graphdb-lsn', String(lsn ?? service.engine.storage.appliedLsn),
  ];
  const history = historyOf(service);
  if (history !== undefined) headers.push(HISTORY_HEADER, history);
  if (answer.headers) headers.push(...Object.entries(answer.headers).flat());
  if (service.isDraining) response.shouldKeepAlive = false;
  if (response instanceof PlainResponse) response.send(status, headers, payload);
  else response.writeHead(status, headers).end(payload);
}

export function failure(error: GraphDbError, request: HttpRequest): Answer {
  const headers: Record<string, string> = {};
  if (error.code === 'Unauthenticated') {
    // At a challenge for Basic, a browser would put its own dialog over a page's form.
    const isFromPage = request.headers['x-requested-with'] !== undefined;
    headers['www-authenticate'] = isFromPage ? BEARER : `${BASIC}, ${BEARER}`;
  }
  if (error instanceof RateLimitedError) headers['retry-after'] = String(error.retryAfterSeconds);
  return { status: ERROR_STATUS[error.code], body: errorJson(error), headers };
}

export function isLarge(body: Answer['body']): body is Json {
  return !Buffer.isBuffer(body) && stepsOf(body) > SLICE_STEPS;
}

/** A reply to a write that has committed is never refused for its memory: a 503 would deny the write. */
export function replyJson(hasWritten: boolean): JsonSlices {
  if (hasWritten) return new JsonSlices();
  const json: JsonSlices = new JsonSlices(false, new BudgetedPacer(() => json.characters));
  return json;
}

export async function serialized(answer: Answer, body: Json, hasWritten: boolean): Promise<Answer> {
  const json = replyJson(hasWritten);
  await json.write(body);
  return { ...answer, body: json.take() };
}

function errorJson({ message, code, position, status }: GraphDbError): JsonObject {
  return {
    error: message,
    code,
    line: position?.line,
    column: position?.column,
    neo4j_status: status,
  };
}

/** The last line of a stream that has failed. The space tells it from a row with the same columns. */
export function failureLine(error: unknown, logger: Logger): string {
  return `{ ${toJson(errorJson(explain(error, logger))).slice(1)}\n`;
}

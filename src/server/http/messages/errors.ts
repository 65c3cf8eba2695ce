import { explain } from '../../../base/errors.js';
import type { GraphDbError } from '../../../base/errors.js';
import type { Logger } from '../../../base/logger.js';
import { toJson } from '../../../values/json/writer.js';
import type { JsonObject } from '../../../values/json/writer.js';

export function errorJson({ message, code, position }: GraphDbError): JsonObject {
  return { error: message, code, line: position?.line, column: position?.column };
}

/** The last line of a stream that has failed. The space tells it from a row with the same columns. */
export function failureLine(error: unknown, logger: Logger): string {
  return `{ ${toJson(errorJson(explain(error, logger))).slice(1)}\n`;
}

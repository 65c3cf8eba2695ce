import { GraphDbError, messageOf } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import type { JsonObject } from '../values/json-writer.js';

/** Whatever was thrown, as an error that is fit to show. A fault of ours is logged with its stack. */
export function explain(error: unknown, logger: Logger): GraphDbError {
  if (error instanceof GraphDbError) {
    if (error.code === 'StorageError') logger.error({}, error.message);
    return error;
  }
  logger.error({ err: error }, 'A request failed unexpectedly');
  return new GraphDbError('Internal', `An internal error occurred: ${messageOf(error)}`);
}

export function errorJson({ message, code, position }: GraphDbError): JsonObject {
  return { error: message, code, line: position?.line, column: position?.column };
}

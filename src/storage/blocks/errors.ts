import { GraphDbError } from '../../base/errors.js';

/** What was read from the store is not what was written to it. */
export class StoreDamagedError extends GraphDbError {
  constructor(readonly fault: string) {
    super('StorageError', `The store is damaged: ${fault}.`);
  }
}

/** The store must be converted before it is used. */
export class Format1StoreError extends GraphDbError {
  constructor() {
    super('StorageError', 'The store has format 1. Starting its node once converts it.');
  }
}

export function storeClosed(): GraphDbError {
  return new GraphDbError('Unavailable', 'The store was closed while it was being read.');
}

import type { Api } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

/** It would not end in a test's lifetime. */
export const ENDLESS_SEARCH =
  'UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH sum(a % b) AS n';

/** The ID of a statement that begins like this, once it runs. */
export function runningId(api: Api, start: string): Promise<string> {
  return eventually('the statement runs', async () => {
    const { transactions } = (await api.get('/api/transactions')).json;
    return transactions.find(({ query }) => query.startsWith(start))?.id;
  });
}

import { GraphDbError, quote } from '../../base/errors.js';
import { checkLimit, QUERY_LIMITS } from '../limits.js';

export const NORMAL_FORMS = ['NFC', 'NFD', 'NFKC', 'NFKD'];
/** The two half-width sound marks count as letters, but decompose into marks. */
const MARKS = new RegExp(`[\\uff9e-\\uff9f\\p{M}]{2,${QUERY_LIMITS.combiningMarks.max + 1}}`, 'gu');

/**
 * The input is limited, since ordering a run of combining marks takes quadratic time, and one
 * character may become eighteen.
 */
export function normalize(text: string, form: string): string {
  if (!NORMAL_FORMS.includes(form)) {
    const message = `The normal form must be one of ${NORMAL_FORMS.join(', ')}, but is ${quote(form)}.`;
    throw new GraphDbError('ArgumentError', message);
  }
  checkLimit('normalizedLength', text.length);
  for (const [run] of text.matchAll(MARKS)) checkLimit('combiningMarks', run.length);
  return text.normalize(form);
}

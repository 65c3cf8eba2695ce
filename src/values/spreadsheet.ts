/** Writing CSV that a spreadsheet opens safely. An apostrophe in front keeps a cell as text. */
import { toJson } from './json/writer.js';
import type { Value, ValueList } from './value.js';

/**
 * Text that a spreadsheet would run as a formula. It also matches after apostrophes, so that
 * removing one apostrophe always restores the original text.
 */
const FORMULA = /^'*(\s*[=+\-@]|[\t\r])/;
const DATE_WORDS =
  /jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t(ember)?)?|oct(ober)?|(nov|dec)(ember)?|(?<=[\d ])([ap]m?$|[et](?=[-+]?\d)|z$)/gi;
/** No number or date is longer, but for a run of digits. */
const CONVERTIBLE_LENGTH = 64;

export function isFormula(text: string): boolean {
  return FORMULA.test(text);
}

/** Whether a spreadsheet would run it, or make a number, a date, a truth value or an error of it. */
export function isReinterpreted(text: string): boolean {
  if (isFormula(text) || /^\s*(true|false|#[\w/]+[!?]?)\s*$/i.test(text)) return true;
  const start = text.slice(0, CONVERTIBLE_LENGTH);
  return /\d/.test(start) && !/\p{L}/u.test(start.replace(DATE_WORDS, ''));
}

/** Semicolons and tabs are quoted too, since a spreadsheet may split at them. */
export function csvCell(text: string): string {
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row of a result. Null is an empty cell, and empty text is `""`. */
export function csvLine(row: ValueList): string {
  const cells = row.map((value) => {
    if (value === null || value === '') return value === '' ? '""' : '';
    return csvCell(typeof value === 'string' && isFormula(value) ? `'${value}` : textOf(value));
  });
  return cells.join();
}

/** Text is bare, and any other value is JSON. */
export function textOf(value: Value): string {
  return typeof value === 'string' ? value : toJson(value);
}

/** Numbers as people write them. */

export interface NumberStyle {
  readonly mark: 'point' | 'comma';
  /**
   * Digit groups are allowed only by a flag, since the point in `1.234` could also be a decimal
   * mark.
   */
  readonly allowsGroups: boolean;
}

/** What people write in place of a missing number. */
export const NO_VALUE = /^(#?n\/?a|nan|null|none|-+|\?|\\N)$/i;

const FORMS = {
  point:
    /^[+-]?(?=\.?\d)(?:\d*|[1-9]\d{0,2}([,' \u00a0\u202f])\d{3}(?:\1\d{3})*)(?:\.\d*)?(?:e[+-]?\d+)?$/i,
  comma:
    /^[+-]?(?=,?\d)(?:\d*|[1-9]\d{0,2}([.' \u00a0\u202f])\d{3}(?:\1\d{3})*)(?:,\d*)?(?:e[+-]?\d+)?$/i,
};

/** The number as a program would write it, or undefined if the text is none in this style. */
export function plainNumber(
  given: string,
  { mark, allowsGroups }: NumberStyle,
): string | undefined {
  const text = given.startsWith('\u2212') ? `-${given.slice(1)}` : given;
  const match = FORMS[mark].exec(text);
  const separator = match?.[1];
  if (!match || (separator && !allowsGroups)) return undefined;
  const digits = separator ? text.replaceAll(separator, '') : text;
  return mark === 'comma' ? digits.replace(',', '.') : digits;
}

/** Whether a float keeps all the digits of a plain number. */
export function isExactFloat(text: string): boolean {
  const significant = (number: string): string =>
    number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const value = Number(text);
  return Number.isFinite(value) && significant(String(value)) === significant(text);
}

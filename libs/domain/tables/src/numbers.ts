export type DecimalMark = '.' | ',';

const WITH_POINT = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?\d*,\d+(e[+-]?\d+)?$/i;
/** 1,234 and 1.234 are a thousand apart, and the cell alone cannot say which is meant. */
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const NUMBER_LIKE = /^[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?$/i;

function withPlainMinus(cell: string): string {
  return cell.replace('\u2212', '-');
}

/**
 * Detects a file's decimal mark. It is a comma only if some cell clearly has a decimal comma, and
 * no cell clearly has a decimal point.
 */
export function decimalMarkOf(rows: {
  some(test: (row: { cells: readonly string[] }) => boolean): boolean;
}): DecimalMark {
  const shows = (mark: DecimalMark, form: RegExp): boolean =>
    rows.some(({ cells }) =>
      cells.some(
        (cell) =>
          cell.includes(mark) && form.test(withPlainMinus(cell)) && !MAYBE_THOUSANDS.test(cell),
      ),
    );
  return shows(',', WITH_COMMA) && !shows('.', WITH_POINT) ? ',' : '.';
}

const ZERO = '0'.charCodeAt(0);
/** With at most 15 digits, both they and their power of ten are exact, so the quotient is `Number`'s. */
const EXACT_DIGITS = 15;

/** The value of digits with at most one decimal mark between them, or else NaN. A log has millions. */
function shortNumber(cell: string, mark: DecimalMark): number {
  if (cell === '' || cell.length > EXACT_DIGITS) return NaN;
  let digits = 0;
  let divisor = 0;
  for (let k = 0; k < cell.length; k++) {
    const digit = cell.charCodeAt(k) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      divisor *= 10;
    } else if (cell[k] === mark && k > 0 && divisor === 0) divisor = 1;
    else return NaN;
  }
  return divisor === 0 ? digits : digits / divisor;
}

/** The cell as a finite number, or null. */
export function parseNumber(cell: string, mark: DecimalMark): number | null {
  const short = shortNumber(cell, mark);
  if (!Number.isNaN(short)) return short;
  if (mark === ',' && cell.includes('.')) return null;
  const text = withPlainMinus(mark === ',' ? cell.replace(',', '.') : cell);
  const value = WITH_POINT.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : null;
}

/** Whether the cell is made of digits and separators alone, readable or not. */
export function looksNumeric(cell: string): boolean {
  return NUMBER_LIKE.test(withPlainMinus(cell));
}

/** Why `parseNumber` refused the cell. */
export function numberProblem(cell: string, mark: DecimalMark): string {
  if (cell === '') return 'A number is missing.';
  if (!looksNumeric(cell) || !/[.,]/.test(cell)) return `"${cell}" is not a number.`;
  return `"${cell}" is not a plain number. Use "${mark}" as the decimal mark throughout the file, and no thousands separator.`;
}

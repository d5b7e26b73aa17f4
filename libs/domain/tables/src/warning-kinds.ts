/** What may differ between warnings of one kind: quoted text, names in capitals, and numbers. */
const DETAIL = /"[^"]*"(?:, "[^"]*")*|\b[A-Z][A-Z\d_]+(?:\.[A-Z\d_]+)*\b|-?\b\d+(?:\.\d+)?\b/g;
const MAX_LISTED_ROWS = 50;

/** The message without its details. */
export function kindOf(message: string): string {
  return message.replace(DETAIL, '\0');
}

/** Warnings of one kind, about rows of one file and column. */
export class WarningGroup {
  private count = 0;
  private readonly shown: { row: number; message: string; details: readonly string[] }[] = [];

  add(row: number, message: string): void {
    if (this.shown.some((other) => other.row === row && other.message === message)) return;
    if (this.count++ < MAX_LISTED_ROWS)
      this.shown.push({ row, message, details: message.match(DETAIL) ?? [] });
  }

  /** The first message, then the count and the rows, each with the details that set it apart. */
  summary(): string {
    const { count, shown } = this;
    const [first] = shown;
    if (count === 1) return first.message;
    const differs = first.details.map((detail, k) =>
      shown.some(({ details }) => details[k] !== detail),
    );
    const rows = shown.map(({ row, details }) =>
      differs.includes(true) ? `${row} (${details.filter((_, k) => differs[k]).join(', ')})` : row,
    );
    const rest = count > shown.length ? ` and ${count - shown.length} more` : '';
    return `${first.message} There are ${count} like this, in rows ${rows.join(', ')}${rest}.`;
  }
}

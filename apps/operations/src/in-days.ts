const DAY_MS = 86_400_000;
const MOST_DAYS = 36_500;

/** The time that many days from now, for a forecast. Null if it is unknown, or over a hundred years away. */
export function inDays(days: number | null): string | null {
  return days !== null && days <= MOST_DAYS
    ? new Date(Date.now() + days * DAY_MS).toISOString()
    : null;
}

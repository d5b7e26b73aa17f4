import type { Problem } from '@umbra/tables';

/** A file of the wrong kind has a problem on every row, and a terminal shows only so much. */
const MOST_SHOWN = 200;

export function print(...lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${plain(line)}\n`).join(''));
}

/** Prints to standard error, so that the result on standard output stays CSV or JSON. */
export function printAside(...lines: readonly string[]): void {
  process.stderr.write(lines.map((line) => `${plain(line)}\n`).join(''));
}

export function printJson(result: object): void {
  process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
}

export function describeProblem({ file, row, column, message }: Problem): string {
  const place = [file, row && `row ${row}`, column].filter(Boolean).join(', ');
  return `${place && `${place}: `}${message}`;
}

/** Prints warnings first and errors last, so that the errors stay on the screen. */
export function printProblems(problems: readonly Problem[]): void {
  for (const severity of ['warning', 'error']) {
    const all = problems.filter((problem) => problem.severity === severity);
    const lines = all.slice(0, MOST_SHOWN).map((one) => `${severity}: ${describeProblem(one)}`);
    if (all.length > MOST_SHOWN)
      lines.push(`... and ${all.length - MOST_SHOWN} more ${severity}s. --json lists them all.`);
    printAside(...lines);
  }
}

/** Rows with their columns aligned. */
export function printTable(rows: readonly (readonly (string | number)[])[]): void {
  const widths = rows[0].map((_, column) =>
    Math.max(...rows.map((row) => String(row[column]).length)),
  );
  print(
    ...rows.map((row) =>
      row
        .map((cell, column) => String(cell).padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    ),
  );
}

/** Makes control characters harmless, since text from a file could hold terminal escape codes. */
function plain(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    JSON.stringify(character)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );
}

/** A whole number, or two digits for one under 10. */
export function roundedRate(rate: number): number {
  return rate < 10 ? Number(rate.toPrecision(2)) : Math.round(rate);
}

import { distance } from 'fastest-levenshtein';
import { kindOf, WarningGroup } from './warning-kinds';

/** Rows are numbered as a spreadsheet shows them, from 1 at the top of the file. */
export interface SourceLocation {
  readonly file: string | null;
  readonly row?: number | null;
  readonly column?: string | null;
}

export interface Problem extends Required<SourceLocation> {
  readonly severity: 'error' | 'warning';
  readonly message: string;
}

/** Collects errors and warnings about the input, so that the user gets all of them at once. */
export class Problems {
  /** What the user is shown: every error, and one line for the warnings of each kind. */
  readonly all: Problem[] = [];
  /** Every error and warning separately, for code that acts on particular rows. */
  readonly each: Problem[] = [];
  errors = 0;
  private readonly kinds = new Map<string, { position: number; warnings: WarningGroup }>();

  error(place: SourceLocation, message: string): void {
    this.errors++;
    this.add('error', place, message);
  }

  warning(place: SourceLocation, message: string): void {
    this.add('warning', place, message);
  }

  /** A view that passes errors on, and drops warnings. */
  errorsOnly(): Problems {
    const view = new Problems();
    view.error = (place, message) => {
      view.errors++;
      this.error(place, message);
    };
    return view;
  }

  private add(severity: Problem['severity'], place: SourceLocation, message: string): void {
    const { file, row = null, column = null } = place;
    const problem = { severity, file, row, column, message };
    this.each.push(problem);
    if (severity === 'error' || row === null) {
      this.all.push(problem);
      return;
    }
    const key = JSON.stringify([file, column, kindOf(message)]);
    const kind = this.kinds.get(key) ?? {
      position: this.all.push(problem) - 1,
      warnings: new WarningGroup(),
    };
    this.kinds.set(key, kind);
    kind.warnings.add(row, message);
    this.all[kind.position] = { ...this.all[kind.position], message: kind.warnings.summary() };
  }
}

/** Input that cannot be used. */
export class InputError extends Error {
  constructor(readonly problems: readonly Problem[]) {
    super(problems.find(({ severity }) => severity === 'error')?.message);
  }

  static at(place: SourceLocation, message: string): InputError {
    const problems = new Problems();
    problems.error(place, message);
    return new InputError(problems.all);
  }
}

/** A sentence to append that suggests the nearest known word, or '' if none is near. */
export function didYouMean(
  word: string,
  known: Iterable<string>,
  within = word.length / 2,
): string {
  let nearest = '';
  for (const candidate of known) {
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits <= within) [nearest, within] = [candidate, edits - 1];
  }
  return nearest && ` Did you mean "${nearest}"?`;
}

/** Names for a message, cut short when there are many. */
export function abbreviatedList(names: readonly string[], most = 12): string {
  const shown = names.slice(0, most).join(', ');
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}

/** As in "1 test" and "1,200 tests". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

const NONE = '–';

// A filter formats every cell of a table, and making a format takes far longer than using one.
const WHOLE = new Intl.NumberFormat('en');
const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const DAY = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });
const DAY_AND_TIME = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function whole(value: number | null): string {
  return value === null ? NONE : WHOLE.format(Math.round(value));
}

export function fixed(value: number | null | undefined, digits = 2): string {
  return (
    value
      ?.toFixed(digits)
      .replace(/^-(?=[0.]*$)/, '')
      .replace('-', '−') ?? NONE
  );
}

/** A score on the program's scale, which has rounded it if it is meant to be whole. */
export function scaled(value: number | null | undefined): string {
  return fixed(value).replace(/\.?0+$/, '');
}

/** A change, with its sign. */
export function signed(value: number | null, format: (value: number) => string = fixed): string {
  return value === null ? NONE : `${value > 0 ? '+' : ''}${format(value)}`;
}

/** The API takes no line breaks or tabs in a reason, and people paste them. */
export function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

export function percent(share: number | null, digits = 0): string {
  return share === null ? NONE : `${(100 * share).toFixed(digits)}%`;
}

export function clock(time: string | number): string {
  return CLOCK.format(new Date(time));
}

/** A date that has no time, such as 2027-03-01. */
export function day(date: string): string {
  return DAY.format(new Date(date));
}

/** With the date, unless it is today's. */
export function moment(time: string | null): string {
  if (time === null) return NONE;
  const date = new Date(time);
  return date.toDateString() === new Date().toDateString()
    ? clock(time)
    : DAY_AND_TIME.format(date);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

/** A few items by their ids, and more by their number. */
export function itemsInBrief(ids: readonly string[]): string {
  return ids.length > 0 && ids.length <= 5 ? ids.join(', ') : counted(ids.length, 'item');
}

export function segmentNames(cuts: readonly number[]): string[] {
  if (cuts.length === 0) return ['All'];
  const names = cuts.map((cut) => String(cut).replace('-', '−'));
  return [
    `≤ ${names[0]}`,
    ...names.map((name, k) => (k + 1 < names.length ? `${name} to ${names[k + 1]}` : `> ${name}`)),
  ];
}

const ALERT_KIND_LABELS = new Map(
  Object.entries({
    compromise: 'Possible leak',
    drift: 'Changed difficulty',
    misfit: 'Does not fit',
    'rapid-responding': 'Rapid guessing',
    preknowledge: 'May have known items',
    speed: 'Unusual speed',
    'time-pattern': 'Uneven times',
    'person-fit': 'Odd answers',
    speededness: 'Short of time',
    similarity: 'Similar answers',
    'retake-gain': 'Gain on a retake',
    'hard-items': 'Better on hard items',
    'suspect-items': 'Better on suspect items',
    'flagged-share': 'Many flagged tests',
  }),
);

/** A kind without a label is spelled out: `answer-copying` becomes "Answer copying". */
export function alertKind(kind: string): string {
  return (
    ALERT_KIND_LABELS.get(kind) ?? kind.charAt(0).toUpperCase() + kind.slice(1).replaceAll('-', ' ')
  );
}

/** A field's name in words: `afterTests` becomes "After tests". */
export function labelOf(key: string): string {
  return (
    key[0].toUpperCase() + key.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
  );
}

/** The server's sentences give times in UTC, and the page gives every time in the user's own zone. */
export function withLocalTimes(text: string): string {
  return text.replace(
    /(\d{4}-\d\d-\d\d)(?:T([\d:.]{8,12})Z| ([\d:.]{5,12}) UTC)/g,
    (whole, day: string, iso?: string, inWords?: string) => {
      const time = `${day}T${iso ?? inWords}Z`;
      return Number.isNaN(Date.parse(time)) ? whole : moment(time);
    },
  );
}

/** A name as a part of an address or of a file's name. */
export function slugOf(name: string): string {
  return (
    name
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('-') ?? ''
  );
}

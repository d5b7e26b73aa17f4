import { isDeepStrictEqual } from 'node:util';
import type { Sentence } from '@umbra/service';
import { abbreviatedList } from '@umbra/tables';
import { leavesOf } from './leaves';

type StoredSettings = Readonly<Record<string, unknown>>;

/** The settings by which the same answers give another result. */
const DECIDES_SCORES = /^(scores|prior|lowestScore|estimator\.final)\b/;
const MOST_SPELLED_OUT = 8;
const LONGEST_VALUE = 120;

/** A sentence for each setting that differs, with both values. Those that decide scores come first, as warnings. */
export function describeSettingChanges(from: StoredSettings, to: StoredSettings): Sentence[] {
  const [before, after] = [from, to].map(
    (settings) =>
      new Map(
        leavesOf(settings).map(([name, json]): [string, unknown] => [name, JSON.parse(json)]),
      ),
  );
  // An older version lacks the settings that later releases added, which is no change.
  const isInBoth = (name: string): boolean => [from, to].every((one) => knows(one, name));
  const changed = [...new Set([...before.keys(), ...after.keys()])]
    .filter(
      (name) =>
        isInBoth(name) && !isDeepStrictEqual(before.get(name) ?? null, after.get(name) ?? null),
    )
    .sort((a, b) => Number(DECIDES_SCORES.test(b)) - Number(DECIDES_SCORES.test(a)));
  const rest = changed.slice(MOST_SPELLED_OUT);
  return [
    ...changed.slice(0, MOST_SPELLED_OUT).map((name) => {
      const warning = DECIDES_SCORES.test(name);
      const change = `${name} is ${inWords(after.get(name))}, in place of ${inWords(before.get(name))}.`;
      return { text: `${warning ? 'Results can differ: the' : 'The'} setting ${change}`, warning };
    }),
    rest.length > 0 && `These settings differ too: ${abbreviatedList(rest)}.`,
  ];
}

/** Whether the version's release had the setting. Only `fieldTest` is checked by its keys, since other sections may have names as keys. */
function knows(settings: StoredSettings, name: string): boolean {
  const [section, key] = name.split('.');
  return section === 'fieldTest' ? key in Object(settings.fieldTest) : section in settings;
}

/** A list of levels reads "(Fail; Pass from 500)". */
function inWords(value: unknown = null): string {
  if (value === null) return 'not set';
  const text = textOf(value);
  const short = text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
  return Array.isArray(value) ? `(${short || 'none'})` : short;
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join('; ');
  if (typeof value !== 'object' || value === null) return String(value);
  const { name, ...others } = value as Record<string, unknown>;
  const fields = Object.entries(others).filter(([, part]) => part !== null);
  return [name ?? [], ...fields.map(([key, part]) => `${key} ${textOf(part)}`)]
    .flat()
    .map(textOf)
    .join(' ');
}

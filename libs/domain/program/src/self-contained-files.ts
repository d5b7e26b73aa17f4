import { decodeText, Problems, type SourceFile } from '@umbra/tables';
import { isMap, parseDocument, stringify } from 'yaml';
import { withEffectiveMaxRate } from './design';
import { roleOf } from './folder';
import { isTree, readSettings, type SettingOverride } from './read-settings';
import type { Settings } from './settings';
import { filesOf, settingsOf, type ProgramSource } from './source';

/**
 * A stored version's files, such that they alone give its settings. Any setting that came from an
 * override, or from a default that has since changed, is written into program.yaml.
 */
export function selfContainedFiles(source: ProgramSource): ProgramSource['files'] {
  const wanted = settingsOf(source);
  const file = filesOf(source).find(({ name }) => roleOf(name) === 'program.yaml');
  if (changesNeeded(file, wanted)?.length === 0) return source.files;
  const name = file?.name ?? 'program.yaml';
  const text =
    editedSettings(file, wanted) ?? editedSettings(undefined, wanted) ?? stringify(wanted);
  return [
    ...source.files.filter((other) => other.name !== name),
    { name, base64: Buffer.from(text).toString('base64') },
  ];
}

/** The file's text with the wanted settings, and with its comments. Null if editing cannot give that. */
function editedSettings(file: SourceFile | undefined, wanted: Settings): string | null {
  const original = (file && decodeText(file, new Problems())) ?? '';
  const document = parseDocument(original.replace(/\r(?!\n)/g, '\n'));
  if (document.errors.length > 0) return null;
  // Some defaults follow the prior and the format, so those come first, and the rest is compared again.
  for (const first of [['prior', 'format'], null, null, null]) {
    const text = document.toString();
    const changes = changesNeeded({ name: 'program.yaml', bytes: Buffer.from(text) }, wanted);
    if (!changes) return null;
    if (changes.length === 0) return text;
    for (const { path, value } of changes.filter(({ path }) => first?.includes(path[0]) ?? true)) {
      // A section that is empty, or an alias of another, is written out whole.
      const isEditable = path.slice(0, -1).every((_, k) => {
        const section = document.getIn(path.slice(0, k + 1), true);
        return section === undefined || isMap(section);
      });
      if (isEditable) document.setIn(path, value);
      else document.set(path[0], document.createNode(wanted[path[0] as keyof Settings]));
    }
  }
  return null;
}

/** Null if the file is not valid without the overrides. */
function changesNeeded(file: SourceFile | undefined, wanted: Settings): SettingOverride[] | null {
  const read = readSettings(file, [], new Problems());
  return read && differences(withEffectiveMaxRate(read), wanted, []);
}

function differences(read: unknown, wanted: unknown, path: string[]): SettingOverride[] {
  if (JSON.stringify(read) === JSON.stringify(wanted)) return [];
  if (!isTree(read) || !isTree(wanted) || Object.keys(read).some((key) => !(key in wanted)))
    return [{ path, value: wanted }];
  return Object.keys(wanted).flatMap((key) => differences(read[key], wanted[key], [...path, key]));
}

import { decodeText, Problems, type SourceFile } from '@umbra/tables';
import { Document, isMap } from 'yaml';
import { roleOf } from './folder';
import type { SettingOverride } from './read-settings';
import { readYaml } from './read-yaml';

/** A valid program's files, with these settings written into its program.yaml. Its comments stay. */
export function withOverrides(
  files: readonly SourceFile[],
  overrides: readonly SettingOverride[],
): readonly SourceFile[] {
  if (overrides.length === 0) return files;
  const old = files.find(({ name }) => roleOf(name) === 'program.yaml');
  const text = old && decodeText(old, new Problems());
  const document = (text && readYaml(null, text, new Problems())?.document) || new Document();
  for (const { path, value } of overrides) {
    for (let depth = 0; depth < path.length; depth++) {
      const above = path.slice(0, depth);
      if (!isMap(document.getIn(above, true))) document.setIn(above, document.createNode({}));
    }
    document.setIn(path, document.createNode(value));
  }
  return [
    ...files.filter((file) => file !== old),
    { name: old?.name ?? 'program.yaml', bytes: Buffer.from(document.toString()) },
  ];
}

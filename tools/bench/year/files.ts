import type { Output, routes } from '@umbra/api';
import type { DeliveryPlatform } from '@umbra/service-testing';
import type { Files } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import type { Rows } from '../command';

/** The rows of one of a program's tables. Empty if it has no such file. */
export function rowsIn(files: Files, name: string): Rows {
  const file = files.find((one) => one.name === name);
  return file ? parse(Buffer.from(file.bytes), { columns: true, bom: true }) : [];
}

export function csvFile(name: string, rows: Rows): Files[number] {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return { name, bytes: Buffer.from(stringify(rows, { header: true, columns })) };
}

export async function currentFiles(platform: DeliveryPlatform, program: string): Promise<Files> {
  const path = `/v1/programs/${program}`;
  const { liveVersion } = await platform.get<Output<typeof routes.getProgram>>(path);
  const { files } = await platform.get<Output<typeof routes.getVersionSource>>(
    `${path}/versions/${liveVersion}/source`,
  );
  return files.map(({ name, base64 }) => ({ name, bytes: Buffer.from(base64, 'base64') }));
}

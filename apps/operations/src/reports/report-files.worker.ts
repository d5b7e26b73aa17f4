import { liveSourceOf, reportFilesOf, reportPageOf } from '@umbra/report-files';
import type { TechnicalReport } from '@umbra/reports';
import { zipSync } from 'fflate';
import '@umbra/service/give-way';
import { unpackOutcome, type PackedOutcome } from './packed-outcome';

export interface ReportFileTask {
  readonly file: 'report.html' | 'report.zip';
  readonly program: string;
  readonly release: string;
  readonly stored: PackedOutcome;
}

export default function render({ file, program, release, stored }: ReportFileTask): Uint8Array {
  const report = unpackOutcome(stored).result as TechnicalReport;
  const provenance = { program, release, source: liveSourceOf(stored.asOf) };
  if (file === 'report.html') return Buffer.from(reportPageOf(report, provenance));
  const files = [...reportFilesOf(report, provenance)];
  return zipSync(
    Object.fromEntries(files.map(({ name, content }) => [name, Buffer.from(content)])),
  );
}

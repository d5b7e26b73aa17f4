export { REPORT_FILES, reportFilesOf, type ReportFile } from './files';
export { liveSourceOf, reportPageOf, type Provenance } from './page';
export { optionsCsvOf } from './tables/options';

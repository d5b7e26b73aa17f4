export { csvLines, type Cell } from './csv-output';
export { decodeText, type SourceFile } from './decode';
export { isErrorText, rejectErrorCells } from './error-cells';
export { groupedBy } from './grouped-by';
export { headerMappingText, oneOf } from './header-text';
export { interning } from './interning';
export { looksNumeric, numberProblem, parseNumber } from './numbers';
export {
  didYouMean,
  InputError,
  abbreviatedList,
  counted,
  Problems,
  type SourceLocation,
  type Problem,
} from './problems';
export { detached, Rows } from './rows';
export {
  streamSheet,
  streamedTableOf,
  type StreamedSheet,
  type StreamedTable,
} from './streamed-sheet';
export { readSheet, TABLE_EXTENSIONS, type Row, type Sheet } from './sheet';
export {
  columnKey,
  columnOf,
  compactHeaderKey,
  rowsById,
  isMissing,
  tableOf,
  type Table,
} from './table';
export { joinedCsvFile, plainTable, tableFrom, type PlainTable } from './plain-table';
export { unzip } from './workbook';
export { kindOf } from './warning-kinds';
export { csvFileOf } from './sheet-file';

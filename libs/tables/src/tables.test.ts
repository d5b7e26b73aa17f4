import iconv from 'iconv-lite';
import writeWorkbook from 'write-excel-file/node';
import { csvLines, parseNumber, Problems, readSheet, tableOf } from '.';

async function read(content, name = 'x.csv') {
  const problems = new Problems();
  const sheet = await readSheet({ name, bytes: Buffer.from(content) }, problems);
  return { table: sheet && tableOf(sheet, ['ID'], problems), problems: problems.all };
}

const CLEAN = 'ID,Word Count,Note\n007,1.5,"é, ""x"""\nb,-2,\n';

test.each([
  ['UTF-8', CLEAN],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16', iconv.encode(CLEAN, 'utf-16')],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['semicolons and decimal commas', 'ID;Word Count;Note\n007;1,5;"é, ""x"""\nb;-2;'],
  ['tabs', 'ID\tWord Count\tNote\n007\t1.5\té, "x"\nb\t-2\t'],
  ['a declared separator', 'sep=|\nID|Word Count|Note\n007|1.5|é, "x"\nb|-2|'],
  [
    'a title, blank rows, spaces and spare separators',
    'My pool,,\n\nid , word count,note,,\n 007 ,1.5, "é, ""x""",,\n,,\nb,-2\n\n',
  ],
])('a table saved with %s reads the same', async (_, content) => {
  const { table, problems } = await read(content);
  expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(table.keys).toEqual(['ID', 'WORD.COUNT', 'NOTE']);
  expect(
    table.rows.map(({ cells: [id, count, note] }) => [
      id,
      parseNumber(count, table.decimalMark),
      note,
    ]),
  ).toEqual([
    ['007', 1.5, 'é, "x"'],
    ['b', -2, ''],
  ]);
});

test('a workbook keeps its row numbers and its text ids', async () => {
  const { table } = await read(
    await writeWorkbook([['ID', 'N'], [], ['007', 1.5]]).toBuffer(),
    'x.XLSX',
  );
  expect(table.rows).toEqual([{ row: 3, cells: ['007', '1.5'] }]);
});

test.each([
  ['', null, /empty/],
  ['ID,A\n1,2\n\n3,"4\n5,6\n', 4, /not closed/],
  ['ID,A\n1,2\n3,4,5\n', 3, /more cells/],
  ['ID,a,A\n1,2,3\n', 1, /Two columns/],
  ['PK\u0003\u0004\0\0\0', null, /not a text file/],
])('%j is refused with its row', async (content, row, message) => {
  expect((await read(content)).problems).toEqual([
    expect.objectContaining({
      severity: 'error',
      file: 'x.csv',
      row,
      message: expect.stringMatching(message),
    }),
  ]);
});

test('a damaged workbook is refused', async () => {
  expect((await read('ID,A', 'x.xlsx')).problems[0].message).toMatch(/damaged/);
});

test('a number that may have a thousands separator is not guessed', async () => {
  const { table } = await read('ID;N\na;1,234\nb;17\n');
  expect(parseNumber('1,234', table.decimalMark)).toBeNull();
  expect(parseNumber('1.234', ',')).toBeNull();
  for (const cell of ['', '0x10', 'Infinity', '1e999', '1 2'])
    expect(parseNumber(cell, '.')).toBeNull();
});

test('text that a spreadsheet would run is written as text, and read back whole', async () => {
  const text = csvLines([
    ['ID', 'N'],
    ['=1+1', -0.5],
    ["'@x", null],
  ]);
  expect(text).toBe("ID,N\n'=1+1,-0.5\n''@x,\n");
  expect((await read(text)).table.rows.map(({ cells }) => cells[0])).toEqual(['=1+1', "'@x"]);
});

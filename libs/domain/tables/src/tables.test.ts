import fc from 'fast-check';
import { zipSync } from 'fflate';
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

test('a number has the value that JavaScript gives it, with either decimal mark', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^\d{1,9}(\.\d{0,9})?$/), (text) => {
      expect(parseNumber(text, '.')).toBe(Number(text));
      expect(parseNumber(text.replace('.', ','), ',')).toBe(Number(text));
    }),
  );
  for (const cell of ['.', '1.2.3', '1..', '1,5']) expect(parseNumber(cell, '.')).toBeNull();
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

test('a table reads back whole, whatever its cells, separator, encoding and line ends', async () => {
  const cell = fc
    .string({ unit: fc.constantFrom(...'aZ07é,;\t"\n .'), maxLength: 6 })
    .map((text) => text.trim());
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 5 }),
      fc.constantFrom(',', ';', '\t'),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
      fc.boolean(),
      async (pairs, separator, end, encoding, addBOM) => {
        const rows = pairs.map((pair, k) => [`00${k}`, ...pair]);
        const quoted = (text) =>
          /["\n]/.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text;
        const text = [['ID', 'A', 'B'], ...rows]
          .map((cells) => cells.map(quoted).join(separator))
          .join(end);
        const { table } = await read(iconv.encode(text, encoding, { addBOM }));
        expect(table.rows.map(({ cells }) => cells)).toEqual(rows);
      },
    ),
    { seed: 1, numRuns: 1500 },
  );
});

test('any bytes give a table as wide as its header, or an error', async () => {
  const workbook = await writeWorkbook([
    ['ID', 'N'],
    ['007', 1.5],
  ]).toBuffer();
  const spoilt = fc
    .tuple(fc.nat(workbook.length - 1), fc.nat(255))
    .map(([at, byte]) => [Uint8Array.from(workbook).fill(byte, at, at + 1), 'x.xlsx']);
  const text = fc.string({
    unit: fc.constantFrom(...'ID,;\t"\r\n 1.\ufeff\0'.split(''), 'ID', 'sep='),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.oneof({ arbitrary: fc.tuple(fc.oneof(text, fc.uint8Array())), weight: 10 }, spoilt),
      async (file) => {
        const { table, problems } = await read(...file);
        return table
          ? table.rows.every(({ cells }) => cells.length === table.header.length)
          : problems.some(({ severity }) => severity === 'error');
      },
    ),
    { seed: 1, numRuns: 3000 },
  );
});

test('a small workbook that would fill the memory is refused', async () => {
  const vast = zipSync({
    'xl/worksheets/sheet1.xml': Buffer.from('<c r="XFD1048576"><v>1</v></c>'),
  });
  expect((await read(vast, 'x.xlsx')).problems[0].message).toMatch(/span over 20,000,000 cells/);
  const declared = Buffer.from(zipSync({ big: new Uint8Array(9) }, { level: 0 }));
  declared.writeUInt32LE(2 ** 30, declared.indexOf('PK\x01\x02') + 24);
  expect((await read(declared, 'x.xlsx')).problems[0].message).toMatch(/over 256 MB/);
});

test('a named code page is used', async () => {
  const bytes = iconv.encode('ID,ТЕМА\n1,Да', 'windows-1251');
  const sheet = await readSheet({ name: 'x.csv', bytes, codePage: 'windows-1251' }, new Problems());
  expect(sheet.rows[1].cells).toEqual(['1', 'Да']);
});

import fc from 'fast-check';
import iconv from 'iconv-lite';
import { Problems, readSheet, streamSheet } from '.';
import { csvBlocksOf } from './csv-blocks';
import { cleanCell, parseRecords } from './csv-text';

const PLAIN = ['', '', '1', 'ab', 'a b', '""', '"x"', '"1,5;\t"', ' a', '"b "', "'=1", 'e\u0301'];
const ODD = ['"', '5"', '"a""b"', '"a\nb"', ' "a,b"', '"a"b', ',', '\n', '\r', '\ufeff'];

const texts = fc
  .record({
    width: fc.integer({ min: 1, max: 4 }),
    cells: fc.array(
      fc.oneof(
        { arbitrary: fc.constantFrom(...PLAIN), weight: 12 },
        { arbitrary: fc.constantFrom(...ODD), weight: 1 },
      ),
      { maxLength: 30, size: 'max' },
    ),
    delimiter: fc.constantFrom(',', ';', '\t'),
    end: fc.constantFrom('\n', '\r\n', '\r'),
  })
  .map(({ width, cells, delimiter, end }) => ({
    text: cells.map((cell, k) => cell + ((k + 1) % width ? delimiter : end)).join(''),
    delimiter,
  }));

test('blocks of any size give the records of the whole text', () => {
  fc.assert(
    fc.property(texts, fc.nat(40), ({ text, delimiter }, size) => {
      const whole = parseRecords(text, delimiter);
      const blocks = csvBlocksOf(Buffer.from(text), delimiter, size);
      if (!Array.isArray(whole)) return expect(blocks).toEqual(whole);
      expect(blocks.flatMap(({ records }) => records())).toEqual(
        whole.map((cells) => cells.map(cleanCell)),
      );
      expect(blocks.map(({ count }) => count)).toEqual(blocks.map((one) => one.records().length));
    }),
    { numRuns: 300 },
  );
});

test('a streamed sheet has the rows, the decimal mark and the problems of one that is read whole', async () => {
  await fc.assert(
    fc.asyncProperty(
      texts,
      fc.constantFrom('', 'sep=;\n', 'é\n'),
      fc.constantFrom('utf-8', 'utf-16le', 'windows-1252'),
      fc.boolean(),
      async ({ text }, top, encoding, addBOM) => {
        const file = { name: 'x.csv', bytes: iconv.encode(top + text, encoding, { addBOM }) };
        const [expected, found] = [new Problems(), new Problems()];
        const whole = await readSheet(file, expected);
        const streamed = await streamSheet(file, found);
        expect(streamed?.rows.first(Infinity)).toEqual(whole?.rows);
        expect(streamed?.decimalMark).toBe(whole?.decimalMark);
        expect(found.all).toEqual(expected.all);
      },
    ),
  );
});

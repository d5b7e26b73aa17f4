import { decodeBody, escapesError } from './utf8';

const refusal = (field, message) => ({
  status: 400,
  extras: { errors: [{ field, message: expect.stringMatching(message) }] },
});
const decode = async (...parts) => decodeBody(...parts);

test.each([
  undefined,
  'application/json',
  'application/json;charset=UTF-8',
  'application/json; charset="utf8"; v=1',
])('UTF-8 is read under the content type %s', (contentType) => {
  expect(decodeBody(Buffer.from('Größe 数 𝑥'), contentType)).toBe('Größe 数 𝑥');
});

test('a body that declares another charset is accepted only if it is plain ASCII', async () => {
  const latin1 = 'application/json; Charset=ISO-8859-1';
  expect(decodeBody(Buffer.from('size'), latin1)).toBe('size');
  await expect(decode(Buffer.from('Größe'), latin1)).rejects.toMatchObject(
    refusal('Content-Type', /not in ISO-8859-1/),
  );
});

test.each([
  ['Latin-1', Buffer.from('Größe', 'latin1')],
  ['half a character', Buffer.from('数').subarray(0, 2)],
])('a body of %s is refused, and not read with replacement characters', async (_, bytes) => {
  await expect(decode(bytes)).rejects.toMatchObject(refusal('body', /not valid UTF-8/));
});

test.each(['id=plain', 'id=Gr%C3%B6%c3%9fe', 'id=%F0%9F%98%80&share=100%'])(
  'the query %s is accepted',
  (query) => {
    expect(escapesError('query', query)).toBeUndefined();
  },
);

test.each(['id=Gr%F6%DFe', 'a=%20&b=%f6', 'id=%C3x%B6', 'id=%ED%A0%80'])(
  'the query %s is not UTF-8',
  (query) => {
    expect(escapesError('query', query)).toMatchObject(refusal('query', /not valid UTF-8/));
  },
);

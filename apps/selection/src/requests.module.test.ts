import { connect } from 'node:net';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { ADMIN_KEY, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { selection } from '.';

const OPEN = 'exposure: { maxRate: 1 }\n';
const START = '/v1/programs/small/sessions';
const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
let system, platform, catStart;

beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  platform = system.platform;
  await platform.publish('small', filesOf(smallProgram(OPEN)));
  const { body } = await platform.send('POST', '/ims/cat/v1p0/sections', {
    sectionConfiguration: btoa('small'),
  });
  catStart = `/ims/cat/v1p0/sections/${body.sectionIdentifier}/sessions`;
});
afterAll(() => system?.stop());

async function send(method, path, type, body) {
  const response = await fetch(system.url + path, {
    method,
    headers: { authorization: `Bearer ${ADMIN_KEY}`, ...(type && { 'content-type': type }) },
    body,
  });
  return [response.status, await response.text()];
}
const latin1 = (text) => Buffer.from(text, 'latin1');
const post = (path, body) => send('POST', path, JSON_TYPE, JSON.stringify(body));

describe('text that could not be stored as it was meant gets 400', () => {
  const MULLER = '{"examineeId": "Müller"}';
  const part = (disposition, content) =>
    send(
      'PUT',
      '/v1/programs/other',
      'multipart/form-data; boundary=b',
      latin1(
        `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n--b--\r\n`,
      ),
    );
  const section = (json) => post('/ims/cat/v1p0/sections', { sectionConfiguration: btoa(json) });

  test.each([
    ['JSON in Latin-1', /UTF-8/, () => send('POST', START, JSON_TYPE, latin1(MULLER))],
    [
      'the same, in chunks',
      /UTF-8/,
      async () => {
        const response = await fetch(system.url + START, {
          method: 'POST',
          headers: { authorization: `Bearer ${ADMIN_KEY}`, 'content-type': JSON_TYPE },
          body: new Blob([latin1(MULLER)]).stream(),
          duplex: 'half',
        });
        return [response.status, await response.text()];
      },
    ],
    [
      'another declared charset',
      /not in ISO-8859-1/,
      () => send('POST', START, `${JSON_TYPE}; charset=ISO-8859-1`, MULLER),
    ],
    ['half a surrogate pair', /examineeId/, () => post(START, { examineeId: 'a\ud800' })],
    ['a NUL', /examineeId/, () => post(START, { examineeId: 'a\0' })],
    ['a query', /UTF-8/, () => send('GET', `${START}?examineeId=M%FCller`)],
    ['a path', /valid/, () => send('GET', '/v1/programs/M%FCller')],
    ['a form', /UTF-8/, () => send('POST', '/ims/cat/v1p0/token', FORM, 'client_secret=%FC')],
    ["a file's name", /UTF-8/, () => part('name="f"; filename="für.csv"', 'x')],
    ["a NUL in a file's name", /UTF-8/, () => part(`name="f"; filename*=utf-8''a%00.csv`, 'x')],
    ["a part's name", /UTF-8/, () => part('name="für"; filename="a.csv"', 'x')],
    ['an override', /UTF-8/, () => part('name="set"', 'name=Prüfung')],
    ['a NUL in an override', /UTF-8/, () => part('name="set"', 'name="a\\0"')],
    [
      'CAT demographics',
      /UTF-8/,
      () => post(catStart, { demographics: btoa('{"sourcedId": "Müller"}') }),
    ],
    ['a CAT configuration', /UTF-8/, () => section('{"files": {"itempool.csv": "ü"}}')],
    [
      'half a pair in a CAT configuration',
      /UTF-8/,
      () => section('{"files": {"itempool.csv": "\\ud800"}}'),
    ],
  ])('%s', async (_, message, request) => {
    expect(await request()).toEqual([400, expect.stringMatching(message)]);
  });

  test('but UTF-8 is kept, and so is ASCII under any declared charset', async () => {
    await send('POST', START, `${JSON_TYPE}; charset="UTF-8"`, '\ufeff{"examineeId": "Möller 😀"}');
    await send('POST', START, `${JSON_TYPE}; charset=ISO-8859-1`, '{"examineeId": "M\\u00e4ller"}');
    await post(catStart, { demographics: btoa('{"sourcedId": "100%", "city": "Köln"}') });
    for (const id of ['Möller 😀', 'Mäller', '100%'])
      expect((await platform.get(`${START}?examineeId=${id}`)).sessions).toMatchObject([
        { examineeId: id },
      ]);
  });
});

test("a prior that is off the program's scale gets 422 with the range", async () => {
  await platform.publish('wide', filesOf(smallProgram(`${OPEN}prior: { mean: 1, sd: 3 }`)));
  const start = async (program, prior) => {
    const { status, body } = await platform.start(program, { examineeId: 'p', prior });
    return status === 422 ? /from \S+ to [^,]+/.exec(body.detail)[0] : status;
  };
  for (const mean of [500, -10.5, 1e9])
    expect(await start('small', { mean })).toBe('from -10 to 10');
  for (const sd of [101, 1e-6]) expect(await start('small', { sd })).toBe('from 0.01 to 100');
  expect(await start('small', { mean: -10, sd: 100 })).toBe(201);
  expect(await start('small', { mean: 4, sd: 0.01 })).toBe(201);
  expect(await start('wide', { mean: 25 })).toBe(201);
  expect(await start('wide', { mean: 32 })).toBe('from -29 to 31');
  for (const key of ['priorMu', 'initialEstimatedAbility', 'priorSigma'])
    expect(await post(catStart, { priorData: [{ key, value: '500' }] })).toEqual([
      422,
      expect.stringMatching(/must be from/),
    ]);
});

test('refusals of the HTTP layer are problem documents, and OpenAPI lists them', async () => {
  const { paths } = await platform.get('/openapi.json');
  const listed = Object.keys(paths['/v1/sessions/{id}/end'].post.responses).map(Number);
  const end = (id, ...rest) => send('POST', `/v1/sessions/${id}/end`, ...rest);
  const answers = [
    await end('a', JSON_TYPE, `"${'x'.repeat(2 ** 20)}"`),
    await end('a'.repeat(4000)),
    await end('a', 'text/xml', '<a/>'),
    await end('a'.repeat(20_000)),
  ];
  expect(answers.map(([status]) => status)).toEqual([413, 414, 415, 431]);
  for (const [status, text] of answers) {
    expect(JSON.parse(text)).toMatchObject({ type: 'about:blank', status });
    expect(listed).toContain(status);
  }
});

test('a URL with bytes that are not percent-encoded gets 400', async () => {
  const socket = connect(Number(new URL(system.url).port), '127.0.0.1');
  socket.write(
    latin1(
      `GET ${START}?examineeId=Müller HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${ADMIN_KEY}\r\nConnection: close\r\n\r\n`,
    ),
  );
  expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1.1 400 .*UTF-8/s);
});

test('every filter of the session list, in pages and in both orders, gives what was done', async () => {
  const done = [];
  for (const version of [1, 2]) {
    await platform.publish('listed', filesOf(smallProgram(OPEN, version)));
    const started = [];
    for (const status of ['abandoned', 'active', 'completed', 'abandoned', 'active']) {
      const examineeId = `e${started.length % 2}`;
      const { body } = await platform.start('listed', { examineeId });
      started.push({ body, id: body.id, status, version, examineeId });
    }
    for (const { body, id, status } of started.toReversed()) {
      if (status === 'completed') await platform.take(body);
      if (status === 'abandoned') await platform.send('POST', `/v1/sessions/${id}/end`);
    }
    done.push(...started);
  }
  const list = async (query, after = 0) => {
    const { sessions, next } = await platform.get(
      `/v1/programs/listed/sessions?${new URLSearchParams({ ...query, limit: 2, after })}`,
    );
    return [...sessions.map(({ id }) => id), ...(next ? await list(query, next) : [])];
  };
  for (const status of [null, 'active', 'completed', 'abandoned'])
    for (const others of [
      {},
      { version: 2 },
      { examineeId: 'e0' },
      { version: 1, examineeId: 'e1' },
    ]) {
      const filter = { ...(status && { status }), ...others };
      const expected = done
        .filter((session) =>
          Object.entries(filter).every(([name, value]) => session[name] === value),
        )
        .map(({ id }) => id);
      expect(await list(filter)).toEqual(expected);
      expect(await list({ ...filter, order: 'newest' })).toEqual(expected.toReversed());
    }
});

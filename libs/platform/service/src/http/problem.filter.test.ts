import { NotFoundException } from '@nestjs/common';
import { DatabaseUnavailableError } from '@umbra/event-store';
import { HttpError, invalidFields, TooManyRequestsError } from './http-error';
import { ProblemFilter } from './problem.filter';
import { refuseUnreadableRequest } from './unreadable-request';

let logger, filter;

beforeEach(() => {
  logger = { error: jest.fn() };
  filter = new ProblemFilter(logger);
});
afterEach(() => jest.useRealTimers());

/** What the filter answers when a route that had begun a download throws this error. */
function answerTo(error, url = '/v1/sessions/s-1') {
  const answer = { headers: { 'content-disposition': 'attachment' } };
  const reply = {
    request: { url, routeOptions: { url: '/v1/sessions/:id', bodyLimit: 4 * 1024 * 1024 } },
    code: (status) => ((answer.status = status), reply),
    header: (name, value) => ((answer.headers[name] = value), reply),
    removeHeader: (name) => (Reflect.deleteProperty(answer.headers, name), reply),
    type: (type) => reply.header('content-type', type),
    send: (body) => (answer.body = typeof body === 'string' ? JSON.parse(body) : body),
  };
  filter.send(error, reply);
  return answer;
}

describe('a failed request', () => {
  test('is answered with a problem document, which is never a download', () => {
    expect(answerTo(HttpError.of(422, 'score', 'It cannot be 7.'))).toEqual({
      status: 422,
      headers: { 'content-type': 'application/problem+json' },
      body: {
        type: 'about:blank',
        title: 'Unprocessable Entity',
        status: 422,
        detail: 'score: It cannot be 7.',
        errors: [{ field: 'score', message: 'It cannot be 7.' }],
      },
    });
    expect(logger.error).not.toHaveBeenCalled();
  });

  test('names every wrong field in its detail', () => {
    const errors = [
      { field: 'score', message: 'It is missing.' },
      { field: 'time', message: 'It is negative.' },
    ];
    expect(answerTo(invalidFields(400, errors)).body).toMatchObject({
      detail: 'score: It is missing. time: It is negative.',
      errors,
    });
  });

  test.each([
    [401, 'www-authenticate', 'Bearer', new HttpError(401, 'No key.')],
    [429, 'retry-after', '1', new HttpError(429, 'Too fast.')],
    [429, 'retry-after', '40', new TooManyRequestsError('Too many wrong keys.', 40)],
    [503, 'retry-after', '1', new HttpError(503, 'Warming up.')],
  ])('with the status %d has the header %s: %s', (status, name, value, error) => {
    expect(answerTo(error)).toMatchObject({ status, headers: { [name]: value } });
  });

  test('keeps the status and the words of a refusal by Nest or Fastify', () => {
    const unsupported = Object.assign(new Error('Not JSON.'), { statusCode: 415 });
    expect(answerTo(new NotFoundException('No route.')).body).toMatchObject({
      status: 404,
      detail: 'No route.',
    });
    expect(answerTo(unsupported).body).toMatchObject({ status: 415, detail: 'Not JSON.' });
  });

  test("with too large a body is told the route's own limit", () => {
    expect(answerTo({ statusCode: 413 }).body).toMatchObject({
      status: 413,
      detail: 'The body may have at most 4 MB.',
    });
  });

  test('shows an unexpected error only to the log, under the pattern of its route', () => {
    const error = new Error('password=secret');
    const answer = answerTo(error);
    expect(answer.status).toBe(500);
    expect(JSON.stringify(answer)).not.toContain('secret');
    expect(logger.error.mock.calls).toEqual([
      [{ err: error, route: '/v1/sessions/:id' }, expect.any(String)],
    ]);
  });

  test('gets 503 while the database is unavailable, which is logged once in five seconds', () => {
    jest.useFakeTimers();
    const logged = [0, 4999, 2, 1].map((milliseconds) => {
      jest.advanceTimersByTime(milliseconds);
      expect(answerTo(new DatabaseUnavailableError('It is down.')).status).toBe(503);
      return logger.error.mock.calls.length;
    });
    expect(logged).toEqual([1, 1, 2, 2]);
  });

  test.each([
    [422, 'score', 400],
    [409, 'position', 400],
    [422, 'prior.sd', 422],
    [409, 'availability', 409],
    [404, 'session', 404],
  ])(
    "with %d for its %s gets %d on a CAT route, in the standard's format",
    (status, field, sent) => {
      expect(answerTo(HttpError.of(status, field, 'No.'), '/ims/cat/v1p0/sections')).toMatchObject({
        status: sent,
        body: { imsx_codeMajor: 'failure', imsx_description: `${field}: No.` },
      });
    },
  );
});

describe('a request that Node cannot read', () => {
  /** What is written to the socket, which must then be closed. */
  function written(code, writable = true) {
    const socket = { writable, write: jest.fn(), destroy: jest.fn() };
    refuseUnreadableRequest({ code }, socket);
    expect(socket.destroy).toHaveBeenCalled();
    return socket.write.mock.calls.join('');
  }

  test.each([
    ['ERR_HTTP_REQUEST_TIMEOUT', 408, 'Request Timeout', /too long to arrive/],
    ['HPE_HEADER_OVERFLOW', 431, 'Request Header Fields Too Large', /headers are too long/],
    ['HPE_INVALID_URL', 400, 'Bad Request', /percent-encoded UTF-8/],
    ['HPE_INVALID_METHOD', 400, 'Bad Request', /not valid HTTP/],
  ])('because of %s gets a problem document with the status %d', (code, status, title, detail) => {
    const [head, body] = written(code).split('\r\n\r\n');
    expect(head.split('\r\n')).toEqual([
      `HTTP/1.1 ${status} ${title}`,
      'content-type: application/problem+json',
      `content-length: ${Buffer.byteLength(body)}`,
      'connection: close',
    ]);
    expect(JSON.parse(body)).toEqual({
      type: 'about:blank',
      title,
      status,
      detail: expect.stringMatching(detail),
    });
  });

  test('gets no answer if its client has gone', () => {
    expect([written('ECONNRESET'), written('HPE_INVALID_URL', false)]).toEqual(['', '']);
  });
});

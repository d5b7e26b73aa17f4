import type { Socket } from 'node:net';
import { STATUS_CODES } from 'node:http';
import { HttpError } from './http-error';
import { problemOf } from './problem.filter';

function refusalFor(code: string | undefined): HttpError {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return new HttpError(408, 'The request took too long to arrive.');
  if (code === 'HPE_HEADER_OVERFLOW')
    return new HttpError(431, 'The URL and the headers are too long.');
  if (code === 'HPE_INVALID_URL')
    return new HttpError(400, 'The URL must be percent-encoded UTF-8.');
  return new HttpError(400, 'The request is not valid HTTP.');
}

/** Answers a request that Node could not read with a problem document, like any other error. */
export function refuseUnreadableRequest(error: NodeJS.ErrnoException, socket: Socket): void {
  if (socket.writable && error.code !== 'ECONNRESET') {
    const problem = problemOf(refusalFor(error.code));
    const body = JSON.stringify(problem);
    socket.write(
      [
        `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status]}`,
        'content-type: application/problem+json',
        `content-length: ${Buffer.byteLength(body)}`,
        'connection: close',
        '',
        body,
      ].join('\r\n'),
    );
  }
  socket.destroy();
}

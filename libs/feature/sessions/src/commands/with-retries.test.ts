import { LogChangedError, VersionConflictError } from '@umbra/event-store';
import { SessionError } from '@umbra/session-record';
import { withRetries } from './with-retries';

describe('withRetries', () => {
  test('tries again after a conflict or a changed log, and numbers the attempts', async () => {
    const handle = jest
      .fn()
      .mockRejectedValueOnce(new VersionConflictError())
      .mockRejectedValueOnce(new LogChangedError())
      .mockResolvedValue('done');
    expect(await withRetries(handle)).toBe('done');
    expect(handle.mock.calls).toEqual([[1], [2], [3]]);
  });

  test('gives up with 503 after five attempts', async () => {
    const handle = jest.fn().mockRejectedValue(new VersionConflictError());
    await expect(withRetries(handle)).rejects.toMatchObject({ status: 503 });
    expect(handle).toHaveBeenCalledTimes(5);
  });

  test.each([
    ['conflict', 409],
    ['invalid', 422],
    ['forbidden', 403],
  ])('answers the refusal "%s" with %i at once, and names the field', async (kind, status) => {
    const handle = jest.fn().mockRejectedValue(new SessionError(kind, 'score', 'No.'));
    await expect(withRetries(handle)).rejects.toMatchObject({
      status,
      extras: { errors: [{ field: 'score', message: 'No.' }] },
    });
    expect(handle).toHaveBeenCalledTimes(1);
  });

  test('passes any other error on at once', async () => {
    const error = new Error('The disk is full.');
    const handle = jest.fn().mockRejectedValue(error);
    await expect(withRetries(handle)).rejects.toBe(error);
    expect(handle).toHaveBeenCalledTimes(1);
  });
});

import { AccessGuard, bearerOf } from './access.guard';
import { coversProgram } from './api-keys';
import { ProgramScope } from './program-scope';
import { RateLimits } from './rate-limits';
import { SignInLink } from './sign-in-link';
import { Serves } from '../http/serves';

const ROLES = ['delivery', 'operations', 'auditor', 'admin'];

beforeEach(() => jest.useFakeTimers());
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

test.each([
  ['Bearer umbra_abc', 'umbra_abc'],
  ['bearer   umbra_abc', 'umbra_abc'],
  ['Bearer two words', 'two words'],
  ['Bearer', ''],
  ['Basic Bearer abc', ''],
  ['umbra_abc', ''],
  [undefined, ''],
])('the Authorization header %j has the token %j', (header, token) => {
  expect(bearerOf(header)).toBe(token);
});

test('a key covers the programs that it lists, or all if it has no list', () => {
  const keys = [{}, { programs: ['art', 'math'] }, { programs: ['math6'] }, { programs: [] }];
  expect(keys.map((key) => coversProgram(key, 'math'))).toEqual([true, true, false, false]);
});

describe('the guard', () => {
  const keys = new Map(ROLES.map((role) => [role, { id: role, role }]));
  keys.set('limited', { id: 'limited', role: 'admin', programs: ['math'] });
  const grants = new Map([['token', { keyId: 'admin', scopes: ['deliver'] }]]);
  const find = async (secret) => keys.get(secret) ?? null;

  const newGuard = () =>
    new AccessGuard(
      { authenticate: find, withId: find },
      { grantOf: async (secret) => grants.get(secret) ?? null },
      new RateLimits(),
      new ProgramScope(),
    );

  /** 200 if the guard lets the request through, and else the status of its refusal. */
  function statusOf(route, secret, { guard = newGuard(), params = {} } = {}) {
    const handler = () => undefined;
    if (route)
      Serves({ method: 'GET', path: '/v1/things', ...route })({}, 'handler', { value: handler });
    const request = {
      headers: { authorization: secret && `Bearer ${secret}` },
      ip: 'here',
      params,
    };
    return guard
      .canActivate({
        getHandler: () => handler,
        switchToHttp: () => ({ getRequest: () => request }),
      })
      .then(
        (allowed) => allowed && 200,
        ({ status }) => status,
      );
  }

  // The roles are those of docs/access.md, and the scopes those of docs/platform.md.
  test.each([
    [{ access: 'delivery' }, ['delivery', 'admin']],
    [{ access: 'operations' }, ['operations', 'auditor', 'admin']],
    [{ access: 'operations', method: 'POST' }, ['operations', 'admin']],
    [{ access: 'operations', method: 'DELETE' }, ['operations', 'admin']],
    [
      { access: 'delivery', alsoFor: 'operations', method: 'POST' },
      ['delivery', 'operations', 'admin'],
    ],
    [{ access: 'admin' }, ['admin']],
    [{ access: 'delivery', scope: 'configure' }, ['delivery', 'operations', 'admin']],
    [{ access: 'delivery', scope: 'deliver' }, ['delivery', 'admin']],
    [undefined, ['admin']],
  ])('opens a route declared as %j to %j alone', async (route, allowed) => {
    expect(await Promise.all(ROLES.map((role) => statusOf(route, role)))).toEqual(
      ROLES.map((role) => (allowed.includes(role) ? 200 : 403)),
    );
  });

  test.each([undefined, 'wrong'])('lets the key %s reach only an open route', async (secret) => {
    expect(await statusOf({ access: 'open' }, secret)).toBe(200);
    expect(await statusOf({ access: 'delivery' }, secret)).toBe(401);
  });

  test("takes a token only on a CAT route, and only for the token's own scopes", async () => {
    expect(await statusOf({ access: 'delivery', scope: 'deliver' }, 'token')).toBe(200);
    expect(await statusOf({ access: 'delivery', scope: 'configure' }, 'token')).toBe(403);
    expect(await statusOf({ access: 'delivery' }, 'token')).toBe(401);
  });

  test('hides other programs from a limited key, and refuses it what belongs to none', async () => {
    const ofProgram = { access: 'operations', path: '/v1/programs/{id}/alerts' };
    expect(await statusOf(ofProgram, 'limited', { params: { id: 'math' } })).toBe(200);
    expect(await statusOf(ofProgram, 'limited', { params: { id: 'art' } })).toBe(404);
    expect(await statusOf({ access: 'admin', path: '/v1/keys' }, 'limited')).toBe(403);
    expect(await statusOf({ access: 'operations', forLimitedKeys: true }, 'limited')).toBe(200);
  });

  test('limits wrong keys and requests, but wrong keys never lock out a right one', async () => {
    jest.replaceProperty(process, 'env', {
      UMBRA_FAILED_SIGN_INS_PER_MINUTE: '1',
      UMBRA_REQUESTS_PER_SECOND: '1',
    });
    const [guard, statuses] = [newGuard(), []];
    for (const secret of ['wrong', 'wrong', 'admin', 'admin', 'delivery'])
      statuses.push(await statusOf({ access: 'delivery' }, secret, { guard }));
    expect(statuses).toEqual([401, 429, 200, 429, 200]);
  });
});

describe('a sign-in link', () => {
  let keys, link;

  beforeEach(() => {
    keys = [{ id: 'staff', name: 'Exam office', revokedAt: null }];
    link = new SignInLink({
      list: async () => keys,
      create: async (role, name) => {
        keys.push({ id: `key-${keys.length}`, name, revokedAt: null });
        return { key: `${role} key` };
      },
      revoke: async (id) => (keys.find((key) => key.id === id).revokedAt = 'now'),
    });
  });

  test('gives one operations key, even to two requests at once', async () => {
    const token = await link.issue();
    expect(await Promise.all([link.redeem(token), link.redeem(token)])).toEqual([
      'operations key',
      null,
    ]);
  });

  test('refuses a wrong token, and is not used up by it', async () => {
    expect(await link.redeem('')).toBeNull();
    const token = await link.issue();
    expect(await link.redeem(token.slice(1))).toBeNull();
    expect(await link.redeem(token)).toBe('operations key');
  });

  test('lasts an hour', async () => {
    const redeemAfter = async (milliseconds) => {
      const token = await link.issue();
      jest.advanceTimersByTime(milliseconds);
      return link.redeem(token);
    };
    expect(await redeemAfter(60 * 60_000)).toBe('operations key');
    expect(await redeemAfter(60 * 60_000 + 1)).toBeNull();
  });

  test('ends earlier links and the keys that they gave, and no other key', async () => {
    await link.redeem(await link.issue());
    const unused = await link.issue();
    await link.issue();
    expect(await link.redeem(unused)).toBeNull();
    expect(keys.filter(({ revokedAt }) => revokedAt).map(({ id }) => id)).toEqual(['key-1']);
  });
});

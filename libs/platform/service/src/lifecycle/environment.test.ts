import { z } from 'zod';
import { ConfigurationError, databaseUrlSchema, fromEnvironment } from './environment';
import { poolSizesOf } from './pool-sizes';

const setEnvironment = (variables) => jest.replaceProperty(process, 'env', variables);
const databaseUrl = () =>
  fromEnvironment(z.object({ DATABASE_URL: databaseUrlSchema })).DATABASE_URL;

afterEach(() => jest.restoreAllMocks());

describe('the address of the database', () => {
  test.each(['postgres://db/umbra', 'postgresql://db/umbra'])('may be %s', (DATABASE_URL) => {
    setEnvironment({ DATABASE_URL });
    expect(databaseUrl()).toBe(DATABASE_URL);
  });

  test.each([{}, { DATABASE_URL: '' }])('is missing from the environment %j', (variables) => {
    setEnvironment(variables);
    expect(databaseUrl).toThrow(ConfigurationError);
    expect(databaseUrl).toThrow('DATABASE_URL: it is required.');
  });

  test('is not repeated when it is refused, since it may hold a password', () => {
    setEnvironment({ DATABASE_URL: 'jdbc:postgres://umbra:secret@db/umbra' });
    expect(databaseUrl).toThrow(/^DATABASE_URL: it must start with postgres:\/\/\.$/);
  });
});

describe('pool sizes', () => {
  // The budget in docs/operating.md. Selection and exposure run no jobs.
  test.each([
    [['selection'], { requests: 6, background: 1 }],
    [['operations'], { requests: 4, background: 4, jobs: 1 }],
    [['exposure'], { requests: 2, background: 2 }],
    [['calibration'], { requests: 2, background: 2, jobs: 1 }],
    [['security'], { requests: 2, background: 2, jobs: 1 }],
    [['selection', 'operations'], { requests: 12, background: 6, jobs: 2 }],
  ])('of a process that runs %j are %j', (services, sizes) => {
    setEnvironment({});
    expect(poolSizesOf(services)).toMatchObject(sizes);
  });

  test('are set one by one, and an empty variable keeps the default', () => {
    setEnvironment({
      UMBRA_REQUEST_CONNECTIONS: '1000',
      UMBRA_BACKGROUND_CONNECTIONS: '1',
      UMBRA_JOB_CONNECTIONS: '',
    });
    expect(poolSizesOf(['selection', 'operations'])).toEqual({
      requests: 1000,
      background: 1,
      jobs: 2,
    });
  });

  test.each(['0', '1001', '2.5', 'many'])(
    'cannot be %s, and every wrong variable is named',
    (size) => {
      setEnvironment({ UMBRA_REQUEST_CONNECTIONS: size, UMBRA_JOB_CONNECTIONS: size });
      expect(() => poolSizesOf(['operations'])).toThrow(
        /^UMBRA_REQUEST_CONNECTIONS: .* from 1 to 1000\. UMBRA_JOB_CONNECTIONS: .* from 1 to 1000\.$/,
      );
    },
  );
});

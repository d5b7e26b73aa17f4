import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { catRoutes, routes } from '@umbra/api';
import { freePort } from '@umbra/embedded-database';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import {
  ADMIN_KEY,
  DeliveryPlatform,
  scratchFolder,
  smallProgram,
  startServices,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { Child } from '../cluster/child';

const NGINX = process.env.UMBRA_TEST_NGINX;
const LIMIT = 5;

(NGINX ? describe : describe.skip)('behind nginx, as infra/nginx.conf sets it up', () => {
  let folder, staff, delivery, nginx, platform;

  beforeAll(async () => {
    process.env.UMBRA_TRUSTED_PROXIES = '127.0.0.1';
    process.env.UMBRA_FAILED_SIGN_INS_PER_MINUTE = String(LIMIT);
    staff = await startServices([operations, exposure]);
    delivery = await startServices([selection], { databaseUrl: staff.database.url });

    folder = scratchFolder();
    const address = `127.0.0.1:${await freePort()}`;
    const site = readFileSync('infra/nginx.conf', 'utf8')
      .replace('127.0.0.1:8080', new URL(delivery.url).host)
      .replace('127.0.0.1:8081', new URL(staff.url).host)
      .replace('127.0.0.1:8000', address);
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
      .map((name) => `${name}_temp_path ${name};`)
      .join('\n');
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
       ${process.getuid() === 0 ? 'user root;' : ''}
       http { access_log off; ${temporary}\n${site} }`,
    );
    nginx = await new Child(
      [NGINX, '-e', 'stderr', '-p', folder, '-c', 'nginx.conf'],
      /getrlimit/,
    ).start();
    platform = new DeliveryPlatform(`http://${address}`);

    // The notes make the upload larger than nginx allows by default.
    const notes = randomBytes(2 ** 20).toString('hex');
    await platform.publish(
      'small',
      filesOf({ ...smallProgram('exposure: { maxRate: 1 }'), 'notes.md': notes }),
    );
  });

  afterAll(async () => {
    delete process.env.UMBRA_TRUSTED_PROXIES;
    delete process.env.UMBRA_FAILED_SIGN_INS_PER_MINUTE;
    await nginx?.stop();
    await delivery?.stop();
    await staff?.stop();
    if (folder) rmSync(folder, { recursive: true });
  });

  const statusFrom = (localAddress, key, headers = {}) =>
    new Promise((resolve, reject) =>
      get(
        `${platform.url}/v1/sessions/none`,
        { localAddress, agent: false, headers: { authorization: `Bearer ${key}`, ...headers } },
        (response) => resolve(response.resume().statusCode),
      ).on('error', reject),
    );
  const newKey = async () =>
    (await platform.send('POST', '/v1/keys', { role: 'delivery' })).body.key;

  test('a whole test is taken, and each route reaches its service', async () => {
    const { session } = await platform.take(
      (await platform.start('small', { examineeId: 'Müller' })).body,
    );
    expect(session.status).toBe('completed');
    expect(await platform.get(`/v1/sessions/${session.id}`)).toEqual(session);
    expect((await platform.send('POST', `/v1/sessions/${session.id}/end`)).body).toEqual(session);
    expect((await platform.get(`/v1/sessions/${session.id}/responses`)).responses).toHaveLength(8);
    expect(await platform.get('/v1/programs/small/sessions?examineeId=Müller')).toMatchObject({
      sessions: [{ id: session.id, result: session.result }],
    });
  });

  test('the route table says which services have a route, and nginx sends it to one of them', async () => {
    // Without a key, a service that has the route refuses the request, and any other does not know it.
    const hasRoute = async (url, { method, path }) => {
      const { status, body } = await new DeliveryPlatform(url, null).send(
        method,
        path.replace(/\{\w+\}/g, '1'),
      );
      return (
        status !== 404 || !/no (such )?route|^Cannot /i.test(body.detail ?? body.imsx_description)
      );
    };
    for (const route of [...Object.values(routes), ...Object.values(catRoutes)]) {
      const { method, path, servedBy = ['operations'] } = route;
      const found = await Promise.all(
        [delivery, staff, platform].map(({ url }) => hasRoute(url, route)),
      );
      expect([method, path, ...found]).toEqual([
        method,
        path,
        servedBy.includes('selection'),
        servedBy.includes('operations'),
        true,
      ]);
    }
  });

  test('wrong keys count against the client that sent them, and its right key still works', async () => {
    const statuses = [];
    for (let k = 0; k <= LIMIT; k++)
      statuses.push(await statusFrom('127.0.0.2', 'wrong', { 'x-forwarded-for': `127.0.1.${k}` }));
    expect(statuses).toEqual([...Array(LIMIT).fill(401), 429]);
    expect(await statusFrom('127.0.0.3', 'wrong')).toBe(401);
    expect(await statusFrom('127.0.0.2', await newKey())).toBe(404);
  });

  test('a flood of wrong secrets and tokens shares its reads, and locks no CAT client out', async () => {
    const token = (secret) =>
      new DeliveryPlatform(platform.url, null).send(
        'POST',
        '/ims/cat/v1p0/token',
        `grant_type=client_credentials&client_secret=${secret}`,
        {
          'content-type': 'application/x-www-form-urlencoded',
        },
      );
    const createSection = (bearer) =>
      new DeliveryPlatform(platform.url, bearer).send('POST', '/ims/cat/v1p0/sections', {
        sectionConfiguration: btoa('small'),
      });

    // A slow read lets requests meet, however far apart a busy machine sends them.
    const query = delivery.database.query.bind(delivery.database);
    const queries = jest.spyOn(delivery.database, 'query').mockImplementation(async (...args) => {
      if (args[1]?.includes('keys')) await query('SELECT pg_sleep(0.3)');
      return query(...args);
    });
    const flood = await Promise.all(
      Array.from({ length: 120 }, (_, k) =>
        k % 2 ? token(`wrong${k}`) : createSection(`umbra-token_${k}`),
      ),
    );
    const keyReads = queries.mock.calls.filter(([, values]) => values?.includes('keys')).length;
    queries.mockRestore();
    expect(flood.filter(({ status }) => status === 429)).toHaveLength(120 - LIMIT);
    expect(keyReads).toBeGreaterThan(0);
    expect(keyReads).toBeLessThan(60);

    const { body } = await token(await newKey());
    expect((await createSection(body.access_token)).status).toBe(201);
  });

  test("the dashboard's files load, and its live feed is not held back", async () => {
    const files = [...(await platform.get('/')).matchAll(/"\.(\/assets\/[^"]+)"/g)];
    expect(files.length).toBeGreaterThan(1);
    for (const [, path] of files)
      expect(await platform.get(path)).toBe(await staff.platform.get(path));

    // A proxy that buffers sends several messages at once, and ends in the middle of one.
    const feed = await fetch(`${platform.url}/v1/status/events`, {
      headers: { authorization: `Bearer ${ADMIN_KEY}` },
    });
    const reader = feed.body.pipeThrough(new TextDecoderStream()).getReader();
    const { value } = await reader.read();
    await reader.cancel();
    expect(value).toMatch(/^(event: status\ndata: .*\n\n){1,2}$/);
  });
});

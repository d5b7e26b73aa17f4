import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { kafkaSettings } from '.';

const folder = mkdtempSync(join(tmpdir(), 'kafka-settings-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [ca, cert, key] = ['ca', 'cert', 'key'].map((name) => {
  writeFileSync(join(folder, name), `the ${name}`);
  return join(folder, name);
});

const parse = (variables) => kafkaSettings.safeParse({ KAFKA_BROKERS: 'a:1', ...variables });
const SASL = { KAFKA_SASL_USERNAME: 'user', KAFKA_SASL_PASSWORD: 'secret' };

test('brokers alone give a plain connection to the default topic', () => {
  expect(parse({ KAFKA_BROKERS: 'one:9092 , [::1]:9093' }).data).toEqual({
    topic: 'umbra.events',
    connection: { brokers: ['one:9092', '[::1]:9093'], ssl: false },
  });
});

test.each([
  [{ KAFKA_TLS: 'false' }, false],
  [{ KAFKA_TLS: 'true' }, {}],
  [{ KAFKA_TLS_CA_FILE: ca }, { ca: 'the ca' }],
  [
    { KAFKA_TLS_CERT_FILE: cert, KAFKA_TLS_KEY_FILE: key },
    { cert: 'the cert', key: 'the key' },
  ],
])('TLS is on when it is asked for, or a certificate is given (%#)', (variables, ssl) => {
  expect(parse(variables).data.connection.ssl).toEqual(ssl);
});

test("a SASL mechanism may be written as Kafka's own settings write it", () => {
  expect(parse({ ...SASL, KAFKA_SASL_MECHANISM: 'SCRAM-SHA-512' }).data.connection.sasl).toEqual({
    mechanism: 'scram-sha-512',
    username: 'user',
    password: 'secret',
  });
});

test.each([
  ['KAFKA_BROKERS', { KAFKA_BROKERS: undefined }, /required/],
  ['KAFKA_BROKERS', { KAFKA_BROKERS: 'no-port' }, /host:port/],
  ['KAFKA_BROKERS', { KAFKA_BROKERS: 'a:1,' }, /host:port/],
  ['KAFKA_TOPIC', { KAFKA_TOPIC: 'a b' }, /letters, digits/],
  ['KAFKA_TLS', { KAFKA_TLS: 'perhaps' }, /true/],
  ['KAFKA_TLS_CA_FILE', { KAFKA_TLS_CA_FILE: join(folder, 'none') }, /none cannot be read/],
  ['KAFKA_TLS_KEY_FILE', { KAFKA_TLS_CERT_FILE: cert }, /required with KAFKA_TLS_CERT_FILE/],
  ['KAFKA_SASL_MECHANISM', SASL, /required with KAFKA_SASL_USERNAME/],
  ['KAFKA_SASL_MECHANISM', { ...SASL, KAFKA_SASL_MECHANISM: 'gssapi' }, /scram-sha-256/],
])('a fault in %s is reported under that name (%#)', (name, variables, message) => {
  const { issues } = parse(variables).error;
  expect(issues).toMatchObject([{ path: [name], message: expect.stringMatching(message) }]);
  expect(JSON.stringify(issues)).not.toContain('secret');
});

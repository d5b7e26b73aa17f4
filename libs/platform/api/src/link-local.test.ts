import { routes } from '.';

test.each([
  ['https://alerts.example.org/umbra', true],
  ['http://127.0.0.1:9000/', true],
  ['http://169.254.1.1/', false],
  ['http://0xa9fe0101/', false],
  ['http://[::ffff:169.254.1.1]/', false],
  ['http://[fe80::1]/', false],
  ['https://user:secret@example.org/', false],
  ['file:///etc/hosts', false],
  ['nowhere', false],
])("the schema of a webhook's address takes %s: %s", (url, taken) => {
  expect(routes.setWebhook.body.safeParse({ url }).success).toBe(taken);
});

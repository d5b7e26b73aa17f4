import { trustedProxies } from './trusted-proxies';

afterEach(() => delete process.env.UMBRA_TRUSTED_PROXIES);

const trustedWith = (setting, addresses) => {
  process.env.UMBRA_TRUSTED_PROXIES = setting;
  return addresses.filter(trustedProxies());
};

test('only the listed addresses and ranges are trusted, in either family', () => {
  const inside = ['127.0.0.1', '::ffff:127.0.0.1', '10.9.8.7', '::1', 'fd00::5'];
  const all = [...inside, '127.0.0.2', '11.0.0.1', 'fe80::1', 'unknown'];
  expect(trustedWith('127.0.0.1, 10.0.0.0/8,::1 fd00::/8', all)).toEqual(inside);
  expect(trustedWith('', all)).toEqual([]);
});

test.each(['true', 'proxy.example', '10.0.0.0/33'])('the setting %s is refused', (setting) => {
  expect(() => trustedWith(setting, [])).toThrow(/UMBRA_TRUSTED_PROXIES: it must list addresses/);
});

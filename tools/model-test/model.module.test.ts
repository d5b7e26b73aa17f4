import { catRoutes, routes } from '@umbra/api';
import { COMMANDS, ROUTES_LEFT_OUT, runModelTest } from '@umbra/model-test';
import { startSystem } from './system';

// A dry run changes nothing. The model tries it before some requests of the route that it belongs to.
const routesThatWrite = [...Object.values(routes), ...Object.values(catRoutes)]
  .filter(({ method, path }) => method !== 'GET' && !path.endsWith('/dry-run'))
  .map((route) => ({ ...route, name: `${route.method} ${route.path}` }));

test('every route that changes state is among the commands of the model', () => {
  const listed = [...COMMANDS.map(({ route }) => route), ...ROUTES_LEFT_OUT];
  expect(listed.sort()).toEqual(routesThatWrite.map(({ name }) => name).sort());
});

test('every command that staff may send says which staff action it is', () => {
  const forStaff = routesThatWrite.filter(
    ({ access, alsoFor }) => alsoFor ?? ['operations', 'admin'].includes(access),
  );
  const silent = COMMANDS.filter(
    ({ route, action }) => action === undefined && forStaff.some(({ name }) => name === route),
  );
  expect(silent).toEqual([]);
});

test('all features together do what the model says', async () => {
  const { sessionsInSharedBank, accepted } = await runModelTest({
    seed: 1,
    runs: 1,
    decks: 1,
    startSystem,
  });
  expect(sessionsInSharedBank).toBeGreaterThan(15);
  expect([...accepted.keys()].sort()).toEqual(COMMANDS.map(({ route }) => route).sort());
});

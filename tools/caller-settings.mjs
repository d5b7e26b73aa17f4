/** Variables that Umbra, its libraries or Node would take as a setting. UMBRA_TEST_* are the tests' own. */
const SETTING =
  /^(UMBRA_(?!TEST_)|KAFKA|PG[A-Z]|(DATABASE_URL|NO_COLOR|FORCE_COLOR|NODE_DEBUG|DEBUG)$)/;

/** The caller's settings must neither change a result, nor lead a test or a benchmark to the caller's own system. */
export function isCallerSetting(name) {
  return SETTING.test(name);
}
